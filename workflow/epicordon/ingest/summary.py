"""The account of how a network was read."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

logger = logging.getLogger("epicordon.ingest")


class Fact(NamedTuple):
    """One thing that was found, decided or left out."""

    file: str
    topic: str
    number: int | None
    note: str
    warning: bool


@dataclass
class Summary:
    """Facts in the order that they were found."""

    facts: list[Fact] = field(default_factory=list)

    def note(self, topic: str, note: str, number: int | None = None, warning: bool = False) -> None:
        count = None if number is None else int(number)
        self.facts.append(Fact("", topic, count, note, bool(warning)))

    def warn(self, topic: str, note: str, number: int | None = None) -> None:
        self.note(topic, note, number, warning=True)

    def about(self, file: str) -> list[Fact]:
        """The facts, each marked as concerning this file."""
        return [fact._replace(file=file) for fact in self.facts]

    def log(self) -> None:
        for fact in self.facts:
            level = logging.WARNING if fact.warning else logging.INFO
            logger.log(level, "%s: %s", fact.file, fact.note)

    def table(self) -> pd.DataFrame:
        """One row a fact."""
        return pd.DataFrame(self.facts, columns=list(Fact._fields)).astype({"number": "Int64"})
