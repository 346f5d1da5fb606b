"""The money that brings the growth rate to 0, or R to 1: the least, and what each policy needs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from epicordon.base.errors import EpicordonError, UndecidedTarget
from epicordon.evidence.findings import Findings
from epicordon.evidence.policies.rules import LABELS
from epicordon.evidence.policies.search_size import search_notes
from epicordon.model.problem import Problem
from epicordon.planning.plan import Plan
from epicordon.planning.planner import solve_problem


class LeastCost(NamedTuple):
    """The cheapest way to the threshold. Without a `plan`, `status` says why there is none."""

    plan: Plan | None
    status: str
    notes: list[str]

    @property
    def cost(self) -> float:
        return self.plan.spent if self.plan else math.nan

    def exceeded_by(self, cost: float) -> float:
        """How much more `cost` is. Below a proven least cost lies only the solver's tolerance."""
        return 0.0 if self.status == "optimal" and cost < self.cost else cost - self.cost


@dataclass(frozen=True, eq=False)
class Threshold(Findings):
    plan: Plan | None = None
    """The cheapest plan that reaches the threshold."""


def least_cost(problem: Problem) -> LeastCost:
    """Solve for the threshold. A solve that fails must not take the other evidence with it."""
    if problem.objective.threshold is None:
        return LeastCost(None, "no threshold", [])
    try:
        plan = solve_problem(problem, target=problem.objective.threshold)
    except EpicordonError as error:
        status = "undecided" if isinstance(error, UndecidedTarget) else "failed"
        return LeastCost(None, status, [f"The least cost of containment is unknown. {error}"])
    if plan.status == "unreachable":
        return LeastCost(None, plan.status, [])
    notes = []
    if plan.status == "feasible":
        notes.append(
            "The least cost of containment is that of the best plan found. It is not proven to be "
            f"the least, and another plan may beat it. {' '.join(plan.notes)}".strip()
        )
    return LeastCost(plan, plan.status, notes)


def threshold_costs(problem: Problem, comparison: pd.DataFrame | None = None) -> Threshold:
    """The least cost, and then that of each policy in the table that `compare` made."""
    least = least_cost(problem)
    costs, notes = {"optimal": least.cost}, least.notes
    if problem.objective.threshold is None:
        costs = {}
    elif comparison is not None:
        costs |= dict(zip(comparison["policy"], comparison["threshold_cost"], strict=True))
        notes = notes + search_notes(problem)
    rows = [(name, LABELS[name], cost) for name, cost in costs.items()]
    table = pd.DataFrame(rows, columns=["policy", "label", "cost"])
    table = table.astype({"policy": str, "label": str, "cost": float}).assign(least_cost=least.cost)
    table["extra_cost"] = table["cost"].map(least.exceeded_by).astype(float)
    table["saving"] = (table["extra_cost"] / table["cost"]).mask(table["cost"] == 0, 0.0)
    table["objective"] = problem.model.objective
    return Threshold(table, notes, {"status": least.status}, least.plan)
