"""The account of how a network was read."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

logger = logging.getLogger("epicordon.ingest")


class Fact(NamedTuple):
    """One thing that was found, decided or left out."""

    topic: str
    number: int | None
    note: str
    warning: bool


@dataclass
class Summary:
    """Facts in the order that they were found. Each is logged as it comes."""

    facts: list[Fact] = field(default_factory=list)

    def note(self, topic: str, note: str, number: int | None = None, warning: bool = False) -> None:
        self.facts.append(Fact(topic, None if number is None else int(number), note, bool(warning)))
        logger.log(logging.WARNING if warning else logging.INFO, "%s: %s", topic, note)

    def warn(self, topic: str, note: str, number: int | None = None) -> None:
        self.note(topic, note, number, warning=True)

    def table(self) -> pd.DataFrame:
        """One row a fact."""
        return pd.DataFrame(self.facts, columns=list(Fact._fields)).astype({"number": "Int64"})
