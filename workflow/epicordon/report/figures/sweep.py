"""What the figures and the report read from a sweep's rows."""

import math
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np
import pandas as pd

from epicordon.model.objectives import OBJECTIVES, Objective
from epicordon.report.figures.money_axis import MoneyAxis
from epicordon.report.units import Units
from epicordon.report.vocabulary import OPTIMAL, SERIES_COLOURS

_WIDE = 30


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A scenario's sweep, with the tables that compare it with other policies if there are any."""

    sweep: pd.DataFrame
    comparison: pd.DataFrame | None = None
    threshold: pd.DataFrame | None = None
    own_plans: pd.DataFrame | None = None
    units: Units = field(default_factory=Units)

    @property
    def objective(self) -> Objective:
        return OBJECTIVES[self.sweep["objective"].iloc[0]]

    @property
    def label(self) -> str:
        """The objective's figure, with its unit."""
        return self.units.label(self.objective)

    @property
    def rivals(self) -> pd.DataFrame:
        """The simple policies' rows of the comparison."""
        if self.comparison is None:
            return pd.DataFrame(columns=["policy", "label", "plan", self.objective.figure])
        return self.comparison[~self.comparison["policy"].isin(["optimal", "none"])]

    @property
    def least_cost(self) -> float:
        return self.cost_of("optimal")

    def policies(self) -> dict[str, str]:
        """The label of each simple policy, by its name."""
        return dict(zip(self.rivals["policy"], self.rivals["label"], strict=True))

    def cost_of(self, policy: str) -> float:
        """The money with which a policy stops the growth; NaN if unknown, or if none does."""
        if self.threshold is None:
            return math.nan
        return float(self.threshold.set_index("policy")["cost"].get(policy, math.nan))

    def curve(self, policy: str = "optimal") -> pd.DataFrame:
        """A policy's `money` and `figure` at each plan, and where it meets the threshold."""
        points = solved(
            self.sweep if policy == "optimal" else self.rivals[self.rivals["policy"] == policy]
        )
        # A plan that leaves money over has reached its figure already with what it spent.
        surplus = points[points["spent"] < 0.999 * points["money"]]
        points = pd.concat([points, surplus.assign(money=surplus["spent"])])
        if (cost := self.cost_of(policy)) > 0:
            crossing = {"money": [cost], "figure": [self.objective.threshold]}
            points = pd.concat([points, pd.DataFrame(crossing)])
        return points[["money", "figure"]].sort_values(["money", "figure"], ascending=[True, False])

    def is_wide(self) -> bool:
        """Whether the figures are counts that lie so far apart as to need a logarithmic axis."""
        figures = pd.concat([self.sweep, self.rivals])[self.objective.figure]
        return self.objective.threshold is None and 0 < _WIDE * figures.min() < figures.max()

    def money_axis(self) -> MoneyAxis:
        own = [] if self.own_plans is None else self.own_plans["spent"].tolist()
        amounts = [*self.sweep["budget"], *solved(self.sweep)["money"], *own]
        amounts += [self.cost_of(policy) for policy in ("optimal", *self.policies())]
        return MoneyAxis.spanning(
            sorted({amount for amount in amounts if amount > 0}), self.units.money
        )


def policy_colours(outcomes: Outcomes) -> dict[str, str]:
    """Each policy's colour by its name, for the figures and the report alike."""
    return {"optimal": OPTIMAL} | dict(zip(outcomes.policies(), cycle(SERIES_COLOURS)))


def solved(sweep: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a plan, in order of `money`: the budget, or what a target costs.

    `figure` is what the objective minimises.
    """
    figure = sweep[OBJECTIVES[sweep["objective"].iloc[0]].figure].astype(float)
    budget = sweep["budget"].astype(float)
    money = budget.where(budget < math.inf, sweep["spent"].astype(float))
    rows = sweep.assign(money=money, figure=figure)[figure.notna()]
    return rows.sort_values("money", kind="stable")


def featured(sweep: pd.DataFrame, budget: float | None = None) -> pd.Series | None:
    """The row to show first: nearest to `budget`, or else the cheapest that contains the outbreak.

    If none contains it, the middle one of those that spend, since the last is often saturated.
    """
    rows = solved(sweep)
    if rows.empty:
        return None
    if budget is not None:
        return rows.iloc[int((rows["money"] - budget).abs().argmin())]
    spending = rows[rows["spent"] > 0] if (rows["spent"] > 0).any() else rows
    threshold = OBJECTIVES[rows["objective"].iloc[0]].threshold
    contained = spending[spending["figure"] < (-math.inf if threshold is None else threshold)]
    return contained.iloc[0] if len(contained) else spending.iloc[len(spending) // 2]


def grid_values(sweep: pd.DataFrame) -> pd.DataFrame:
    """The value of each of the grid's keys in each row. Without a grid it has no columns."""
    return sweep.filter(regex=r"^grid\.").rename(columns=lambda name: name.removeprefix("grid."))


def evenly(count: int, most: int) -> list[int]:
    """At most `most` evenly spaced places among `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
