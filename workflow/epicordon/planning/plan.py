"""A plan, with the figures that were recomputed from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.storage import read_table, write_table

TABLES = ("edges", "nodes", "levers", "cases", "summary")
"""The files of a stored plan. The summary comes last, and marks it as complete."""

FIGURES = (
    "growth_rate",
    "reproduction_number",
    "infections",
    "unweighted_infections",
    "peak",
    "peak_time",
)
"""What a plan achieves, in the sweep and in each case."""

_SUMMARY_TYPES = {
    **dict.fromkeys(["budget", "target", "spent", "growth_rate", "decay_rate"], float),
    "lower_bound": float,
    **dict.fromkeys(["status", "solver"], str),
    **dict.fromkeys(["seconds", "gap", "marginal_value"], float),
    **dict.fromkeys(["traffic_cost", "prevention_cost", "correction_cost"], float),
    **dict.fromkeys(["note", "objective"], str),
    **dict.fromkeys([*FIGURES[1:], "distancing_cost", "vaccination_cost"], float),
}
_LEVER_TYPES = {"resource": str, "lever": str, "period": int}
_LEVER_TYPES |= dict.fromkeys(["level", "cost", "uncontrolled"], float)
_CASE_TYPES = {"case": str, **dict.fromkeys(FIGURES, float)}
_ADDED_TO_NODES = {
    **dict.fromkeys(["population", "doses", "distancing", "infections"], float("nan")),
    **dict.fromkeys(["peak", "peak_time"], float("nan")),
    **dict.fromkeys(["distancing_cost", "vaccination_cost"], 0.0),
}


def lever_table(parts: list[pd.DataFrame] | None = None) -> pd.DataFrame:
    """The rows of all the parts, or none."""
    if not parts:
        return _typed([], _LEVER_TYPES)
    return (
        parts[0].reset_index(drop=True) if len(parts) == 1 else pd.concat(parts, ignore_index=True)
    )


def case_table(rows: list[dict[str, Any]] | None = None) -> pd.DataFrame:
    return _typed(rows, _CASE_TYPES) if rows else _no_cases().copy(deep=False)


@cache
def _no_cases() -> pd.DataFrame:
    return _typed([], _CASE_TYPES)


@dataclass(frozen=True, eq=False)
class Plan:
    """What to do, what it achieves, and how far from the best it can be.

    With cases, the growth rate and R are the worst case's, and the other figures are means.
    """

    budget: float | None
    target: float | None
    spent: float
    growth_rate: float
    lower_bound: float
    """No plan within the budget (for a target, within this spend) has a lower objective."""
    marginal_value: float
    """How much one more unit of money would lower the objective."""
    status: str
    solver: str
    seconds: float
    notes: tuple[str, ...]
    edges: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)
    objective: str = "growth"
    reproduction_number: float | None = None
    infections: float | None = None
    """New infections by the horizon, each times its severity."""
    unweighted_infections: float | None = None
    peak: float | None = None
    """The most people who are infectious at one time."""
    peak_time: float | None = None
    levers: pd.DataFrame = field(default_factory=lever_table, repr=False)
    cases: pd.DataFrame = field(default_factory=case_table, repr=False)

    @property
    def decay_rate(self) -> float:
        return -self.growth_rate

    @property
    def gap(self) -> float:
        figure = {"reproduction": self.reproduction_number, "infections": self.infections}.get(
            self.objective, self.growth_rate
        )
        assert figure is not None
        return 0.0 if figure == self.lower_bound else figure - self.lower_bound

    @property
    def distancing_cost(self) -> float:
        return self._cost_at_nodes("distancing")

    @property
    def vaccination_cost(self) -> float:
        return self._cost_at_nodes("vaccination")

    @property
    def summary(self) -> pd.DataFrame:
        """The plan's row of the sweep."""
        row = {name: getattr(self, name) for name in _SUMMARY_TYPES if hasattr(self, name)}
        row |= {f"{name}_cost": self._cost_at_nodes(name) for name in ("prevention", "correction")}
        row |= {"traffic_cost": self.edges["cost"].sum(), "note": "\n".join(self.notes)}
        return _typed([row], _SUMMARY_TYPES)

    def write(self, folder: Path | str, record: Mapping[str, Any] | None = None) -> None:
        """Store the tables in a folder."""
        for name in TABLES:
            write_table(getattr(self, name), Path(folder) / f"{name}.parquet", record)

    @classmethod
    def read(cls, folder: Path | str) -> "Plan":
        """Load a plan that `write` or the workflow stored, in any format."""
        row = read_table(Path(folder) / "summary.parquet").to_dict("records")[0]
        names = TABLES[:-1] if "objective" in row else ("edges", "nodes")
        tables = {name: read_table(Path(folder) / f"{name}.parquet") for name in names}
        if "objective" not in row:
            tables = _from_format_1(**tables)
        stored: dict[str, Any] = {n: row[n] for n in cls.__dataclass_fields__ if n in row}
        optional = ("budget", "target", *FIGURES[1:])
        stored |= {name: None for name in optional if pd.isna(row.get(name))}
        return cls(**stored | tables, notes=tuple(row["note"].splitlines()))

    def _cost_at_nodes(self, resource: str) -> float:
        column = f"{resource}_cost"
        return float(self.nodes[column].sum()) if column in self.nodes else 0.0


def failed_summary(
    budget: float | None, target: float | None, solver: str, message: str, objective: str = "growth"
) -> pd.DataFrame:
    """The sweep's row for a solve that gave no plan."""
    row = {"budget": budget, "target": target, "status": "failed", "solver": solver}
    return _typed([row | {"note": message, "objective": objective}], _SUMMARY_TYPES)


def _typed(rows: list[dict[str, Any]], types: Mapping[str, type]) -> pd.DataFrame:
    columns: dict[str, Any] = {
        name: pd.array([row.get(name) for row in rows], dtype=str)
        if kind is str
        else np.array([row.get(name) for row in rows], dtype=kind)
        for name, kind in types.items()
    }
    return pd.DataFrame(columns)


def _from_format_1(edges: pd.DataFrame, nodes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Format 1 did not say which levers there were, so those that the plan touches are listed."""
    if edges.empty and nodes.empty:
        return {"edges": edges, "nodes": nodes}
    routes, ids = edges["source"] + " → " + edges["target"], nodes["node"]
    beta, delta = nodes["uncontrolled_beta"], nodes["uncontrolled_delta"]
    kinds = {
        "traffic": (routes, edges["allowed"] / edges["weight"], edges["cost"], 1.0),
        "prevention": (ids, (nodes["beta"] / beta).fillna(1), nodes["prevention_cost"], 1.0),
        "correction": (ids, nodes["delta"], nodes["correction_cost"], delta),
    }
    parts = [
        pd.DataFrame(dict(zip(_LEVER_TYPES, (name, lever, 0, level, cost, start), strict=True)))
        for name, (lever, level, cost, start) in kinds.items()
    ]
    parts = [part[part["level"] != part["uncontrolled"]] for part in parts]
    return {"edges": edges, "nodes": nodes.assign(**_ADDED_TO_NODES), "levers": lever_table(parts)}
