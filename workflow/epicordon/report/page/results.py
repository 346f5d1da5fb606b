"""All that the workflow found out about one scenario."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices
from epicordon.model.problem import Problem
from epicordon.network.centrality import incoming_weight
from epicordon.network.network import Network, scale_of
from epicordon.planning.figures import Figures, figures_of
from epicordon.planning.plan import Plan
from epicordon.report.figures.sweep import Outcomes, featured
from epicordon.report.names import Texts, place_names
from epicordon.report.outbreak import mean_curves
from epicordon.report.units import Units
from epicordon.report.vocabulary import Row
from epicordon.solvers.search.convex import OPTIMAL_GAP

NO_ACTION = "none"
"""The plan that does nothing, as the simulation and the comparison name it."""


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


class Simulated(NamedTuple):
    """The simulation's three tables. The last two have rows only if it counts people."""

    curves: pd.DataFrame
    totals: pd.DataFrame
    places: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Results:
    """A scenario's results. With a grid, all but `sweep` are those of its first point."""

    name: str
    description: str
    folder: Path
    origin: Origin
    problem: Problem
    sweep: pd.DataFrame
    outcomes: Outcomes
    """Its sweep includes the cheapest plan that stops the growth, if one was found."""
    simulation: Simulated | None = None
    featured_budget: float | None = None
    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What was stored with each table, by the table's name."""
    figures: list[Path] = field(default_factory=list)

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def units(self) -> Units:
        return self.outcomes.units

    @property
    def responds(self) -> bool:
        """Whether the aim is the fewest infections, and not to contain any outbreak."""
        return self.problem.objective.threshold is None

    @cached_property
    def names(self) -> Texts:
        return place_names(self.network)

    @cached_property
    def rank(self) -> Indices:
        """Each node's rank from 0: by population where people are counted, or else by traffic."""
        sizes = (
            self.network.node_values("population")
            if self.horizon
            else incoming_weight(self.network)
        )
        return np.argsort(np.argsort(-sizes, kind="stable"))

    @cached_property
    def curves_without(self) -> pd.DataFrame | None:
        """The simulated outbreak with no action."""
        return mean_curves(self.simulation.curves, NO_ACTION) if self.simulation else None

    @cached_property
    def first_places(self) -> Indices:
        """Where the cases are at the start of the outbreak, or else of the simulation."""
        if self.problem.model.outbreak:
            return np.flatnonzero(self.problem.own.infected)
        return np.flatnonzero(
            self.network.nodes["node"].isin(self.records["simulation"]["infected"])
        )

    @cached_property
    def no_action(self) -> Figures:
        return figures_of(self.problem, self.problem.constant(self.problem.no_effort()))

    @cached_property
    def headline(self) -> pd.Series | None:
        """The plan that the page opens with: the cheapest that stops the growth, if any does."""
        sweep = self.outcomes.sweep
        stopping = (
            [] if self.responds else [self.side(row) <= 0 for row in sweep.to_dict("records")]
        )
        if any(stopping):
            return sweep.iloc[sweep["spent"].where(stopping).argmin()]
        return featured(sweep, self.featured_budget)

    @cached_property
    def horizon(self) -> float | None:
        """The time up to which people are counted, or None if they are not."""
        if self.units.horizon or self.simulation is None or self.simulation.totals.empty:
            return self.units.horizon
        return float(self.simulation.curves["time"].max())

    @property
    def scale(self) -> float:
        """What the input's weights were multiplied by."""
        return scale_of(self.network)

    @property
    def threshold_status(self) -> str:
        """The status of the solve that looked for the least cost of containment."""
        return self.records["threshold"]["status"]

    @property
    def tolerance(self) -> float:
        """Growth rates, or values of R, that are closer together than this count as equal."""
        return OPTIMAL_GAP * (
            self.problem.rate_unit if self.problem.model.objective == "growth" else 1
        )

    def side(self, figures: Row) -> float:
        """1 if an outbreak spreads, −1 if it dies out, 0 at the threshold, NaN without a plan."""
        objective = self.problem.objective
        assert objective.threshold is not None
        excess = figures[objective.figure] - objective.threshold
        return 0.0 if abs(excess) <= self.tolerance else float(np.sign(excess))

    def is_rising(self, figures: Row) -> bool:
        """Whether the peak so far is at the horizon."""
        return bool(self.horizon and figures["peak_time"] >= self.horizon * (1 - 1e-9))

    def with_people(self, name: str, figures: Row) -> dict[str, Any]:
        """A plan's figures. Without an `outbreak`, those in people come from the simulation."""
        found = {key: math.nan if value is None else value for key, value in figures.items()}
        if self.simulation is None or self.problem.model.outbreak:
            return found
        totals = self.simulation.totals
        means = totals[totals["plan"] == name][["infections", "peak", "peak_time"]].mean()
        return found | means.to_dict()

    def infections_by_place(self, name: str, plan: Plan | None) -> Floats | None:
        """Up to `horizon`, under a plan or under `NO_ACTION`."""
        if self.problem.model.outbreak:
            return np.asarray((plan.nodes if plan else self.no_action.by_node)["infections"], float)
        if self.simulation is None or self.horizon is None:
            return None
        places = self.simulation.places
        means = places[places["plan"] == name].groupby("node")["infections"].mean()
        return means.reindex(self.network.nodes["node"]).to_numpy(float)

    def notes(self, *tables: str) -> list[str]:
        """The caveats that were stored with these tables, each once."""
        notes = (note for name in tables for note in self.records.get(name, {}).get("notes", []))
        return list(dict.fromkeys(notes))
