"""All that the workflow found out about one scenario."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from epicordon.model.problem import Problem
from epicordon.network.network import scale_of
from epicordon.numerics.spectrum import Enclosure
from epicordon.report.figures.sweep import Outcomes
from epicordon.solvers.search.convex import OPTIMAL_GAP


class InputFile(NamedTuple):
    name: str
    digest: str
    notes: list[str]


@dataclass(frozen=True)
class Origin:
    """Where a network came from, and what reading it showed."""

    name: str
    settings: dict[str, Any]
    files: list[InputFile]
    components: str
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Results:
    """A scenario's results. With a grid, all but `sweep` are those of its first point."""

    name: str
    folder: Path
    origin: Origin
    problem: Problem
    sweep: pd.DataFrame
    outcomes: Outcomes
    simulation: pd.DataFrame | None = None
    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What was stored with each table, by the table's name."""
    figures: list[Path] = field(default_factory=list)

    @cached_property
    def uncontrolled_rate(self) -> float:
        return self.problem.growth(self.problem.no_effort()).upper

    @cached_property
    def saturated(self) -> Enclosure:
        """The growth rate with every item at its limit, whatever the caps."""
        return self.problem.growth(self.problem.full_effort())

    @property
    def scale(self) -> float:
        """What the input's weights were multiplied by."""
        return scale_of(self.problem.network)

    @property
    def threshold_status(self) -> str:
        """The status of the solve that looked for the least cost of containment."""
        return self.records["threshold"]["status"]

    @property
    def tolerance(self) -> float:
        """Growth rates closer together than this count as equal."""
        return OPTIMAL_GAP * self.problem.rate_unit

    def notes(self, *tables: str) -> list[str]:
        """The caveats that were stored with these tables, each once."""
        notes = (note for name in tables for note in self.records.get(name, {}).get("notes", []))
        return list(dict.fromkeys(notes))
