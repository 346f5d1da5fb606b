"""What the figures and the report read from a sweep's rows."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd

from epicordon.report.figures.money_axis import MoneyAxis
from epicordon.report.figures.vocabulary import OPTIMAL, SERIES_COLOURS


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A scenario's sweep, with the tables that compare it with other policies if there are any."""

    sweep: pd.DataFrame
    comparison: pd.DataFrame | None = None
    threshold: pd.DataFrame | None = None
    own_plans: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if self.comparison is not None and self.threshold is not None:
            object.__setattr__(self, "threshold", _reconciled(self.threshold, self.comparison))

    @property
    def least_cost(self) -> float:
        return self.cost_of("optimal")

    def policies(self) -> dict[str, str]:
        """The label of each simple policy, by its name."""
        if self.comparison is None:
            return {}
        return dict(zip(self.comparison["policy"], self.comparison["label"], strict=True))

    def cost_of(self, policy: str) -> float:
        """The money with which a policy brings growth to zero; NaN if unknown, or if none does."""
        if self.threshold is None:
            return math.nan
        return float(self.threshold.set_index("policy")["cost"].get(policy, math.nan))

    def curve(self, policy: str = "optimal") -> pd.DataFrame:
        """A policy's `money` and `growth_rate` at each plan, and where it meets the threshold."""
        points = solved(self.sweep)
        if policy != "optimal":
            assert self.comparison is not None
            points = self.comparison[self.comparison["policy"] == policy]
            points = points.assign(money=points["budget"])
        # A plan that leaves money over has reached its rate already with what it spent.
        surplus = points[points["spent"] < 0.999 * points["money"]]
        points = pd.concat([points, surplus.assign(money=surplus["spent"])])
        if (cost := self.cost_of(policy)) > 0:
            points = pd.concat([points, pd.DataFrame({"money": [cost], "growth_rate": [0.0]})])
        return points[["money", "growth_rate"]].sort_values("money", kind="stable")

    def money_axis(self) -> MoneyAxis:
        own = [] if self.own_plans is None else self.own_plans["spent"].tolist()
        amounts = [*self.sweep["budget"], *solved(self.sweep)["money"], *own]
        amounts += [self.cost_of(policy) for policy in ("optimal", *self.policies())]
        return MoneyAxis.spanning(sorted({amount for amount in amounts if amount > 0}))


def _reconciled(threshold: pd.DataFrame, comparison: pd.DataFrame) -> pd.DataFrame:
    """The two tables come from separate searches. A policy gets the benefit of the better one."""
    enough = comparison[comparison["growth_rate"] <= 0].groupby("policy")["spent"].min()
    cost = threshold["policy"].map(enough).astype(float)
    extra = cost - threshold["least_cost"]
    better = threshold.assign(cost=cost, extra_cost=extra, saving=extra / cost)
    return threshold.mask(cost < threshold["cost"].fillna(math.inf), better)


def policy_colours(outcomes: Outcomes) -> dict[str, str]:
    """Each policy's colour by its name, for the figures and the report alike."""
    return {"optimal": OPTIMAL} | dict(zip(outcomes.policies(), cycle(SERIES_COLOURS)))


def solved(sweep: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a plan, in order of `money`: the budget, or what a target costs."""
    rows = sweep[sweep["status"] != "failed"]
    budget = rows["budget"].astype(float)
    money = budget.where(budget < math.inf, rows["spent"].astype(float))
    return rows.assign(money=money).sort_values("money", kind="stable")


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
    contained = spending[spending["growth_rate"] < 0]
    return contained.iloc[0] if len(contained) else spending.iloc[len(spending) // 2]


def grid_values(sweep: pd.DataFrame) -> pd.DataFrame:
    """The value of each of the grid's keys in each row. Without a grid it has no columns."""
    return sweep.filter(regex=r"^grid\.").rename(columns=lambda name: name.removeprefix("grid."))


def spread(count: int, most: int) -> list[int]:
    """At most `most` evenly spaced places among `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
