"""A plan, with the figures that were recomputed from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.storage import read_table, write_table
from epicordon.model.problem import Efforts, Problem

_SUMMARY_TYPES = {
    "budget": float,
    "target": float,
    "spent": float,
    "growth_rate": float,
    "decay_rate": float,
    "lower_bound": float,
    "status": str,
    "solver": str,
    "seconds": float,
    "gap": float,
    "marginal_value": float,
    "traffic_cost": float,
    "prevention_cost": float,
    "correction_cost": float,
    "note": str,
}


@dataclass(frozen=True, eq=False)
class Plan:
    """What to do, what it achieves, and how far from the best it can be."""

    budget: float | None
    target: float | None
    spent: float
    growth_rate: float
    lower_bound: float
    """No plan within the budget (for a target, within this spend) has a lower growth rate."""
    marginal_value: float
    """How much one more unit of money would lower the growth rate."""
    status: str
    solver: str
    seconds: float
    notes: tuple[str, ...]
    edges: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)

    @property
    def decay_rate(self) -> float:
        return -self.growth_rate

    @property
    def gap(self) -> float:
        return self.growth_rate - self.lower_bound

    @property
    def summary(self) -> pd.DataFrame:
        """The plan's row of the sweep."""
        return _summary_row(
            **{name: getattr(self, name) for name in _SUMMARY_TYPES if hasattr(self, name)},
            traffic_cost=self.edges["cost"].sum(),
            prevention_cost=self.nodes["prevention_cost"].sum(),
            correction_cost=self.nodes["correction_cost"].sum(),
            note="\n".join(self.notes),
        )

    def write(self, folder: Path | str, record: Mapping[str, Any] | None = None) -> None:
        """Store the three tables in a folder. The summary comes last, and marks it as complete."""
        for name in ("edges", "nodes", "summary"):
            write_table(getattr(self, name), Path(folder) / f"{name}.parquet", record)

    @classmethod
    def read(cls, folder: Path | str) -> "Plan":
        """Load a plan that `write` or the workflow stored."""
        edges, nodes, summary = (
            read_table(Path(folder) / f"{name}.parquet") for name in ("edges", "nodes", "summary")
        )
        row = summary.to_dict("records")[0]
        stored = {name: row[name] for name in cls.__dataclass_fields__ if name in row}
        stored |= {name: None for name in ("budget", "target") if pd.isna(row[name])}
        return cls(**stored, notes=tuple(row["note"].splitlines()), edges=edges, nodes=nodes)


def failed_summary(
    budget: float | None, target: float | None, solver: str, message: str
) -> pd.DataFrame:
    """The sweep's row for a solve that gave no plan."""
    return _summary_row(budget=budget, target=target, status="failed", solver=solver, note=message)


def _summary_row(**values: Any) -> pd.DataFrame:
    return pd.DataFrame([values], columns=list(_SUMMARY_TYPES)).astype(_SUMMARY_TYPES)


def tabulate(problem: Problem, efforts: Efforts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for every edge and a row for every node, with levels and costs under the efforts."""
    network = problem.network
    allowed, beta, delta = problem.rates(efforts)
    costs = {
        "traffic": np.zeros(len(allowed)),
        "prevention": np.zeros(len(beta)),
        "correction": np.zeros(len(beta)),
    }
    for name, effort in efforts.items():
        costs[name][problem.levers[name].items] = problem.levers[name].cost(effort)
    edges = {
        "source": network.edges["source"].array,
        "target": network.edges["target"].array,
        "weight": network.weights,
        "allowed": allowed,
        "cost": costs["traffic"],
    }
    nodes = {
        "node": network.nodes["node"].array,
        "beta": beta,
        "delta": delta,
        "prevention_cost": costs["prevention"],
        "correction_cost": costs["correction"],
        "uncontrolled_beta": problem.beta,
        "uncontrolled_delta": problem.delta,
    }
    return pd.DataFrame(edges), pd.DataFrame(nodes)
