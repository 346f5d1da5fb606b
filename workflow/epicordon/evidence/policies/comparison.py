"""What simple policies achieve with the optimal plans' money, and what containment costs them."""

import logging
import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from epicordon.base.errors import EpicordonError
from epicordon.evidence.findings import Findings
from epicordon.evidence.policies.rules import THOROUGH, Policy, care_for, simple_policies
from epicordon.evidence.policies.tuning import Tuner
from epicordon.model.problem import Problem
from epicordon.planning.planner import solve_problem
from epicordon.plugin.cost import RESOURCES
from epicordon.program.effects import Efforts

log = logging.getLogger(__name__)

_RESOURCE_COSTS = [f"{resource}_cost" for resource in RESOURCES]
_NUMBERS = ["budget", "target", "spent", "growth_rate", "optimal_growth_rate", "lower_bound"]
_TYPES = dict.fromkeys(["policy", "label", "plan"], str) | dict.fromkeys(
    _NUMBERS + _RESOURCE_COSTS, float
)


def compare(problem: Problem, sweep: pd.DataFrame) -> Findings:
    """Give each policy the budget of each solved plan in the sweep, or what its target cost."""
    solved = sweep[sweep["status"] != "failed"]
    plans = solved.assign(
        budget=solved["budget"].fillna(solved["spent"]), optimal_growth_rate=solved["growth_rate"]
    ).to_dict("records")
    rows = []
    for policy, tuner in _tuners(problem):
        for plan in plans:
            tactic = tuner.best(plan["budget"])
            names = {"policy": policy.name, "label": policy.label}
            achieved = {"growth_rate": tuner.growth_rate(tactic)}
            rows.append(plan | names | achieved | spending(problem, tuner.efforts(tactic)))
    table = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
    return Findings(table, _search_notes(problem) + _beaten_notes(table, problem.rate_unit))


def threshold_costs(problem: Problem, with_policies: bool = True) -> Findings:
    """The money that brings the growth rate to 0: the least, and then what each policy needs."""
    least = least_cost(problem)
    rows, notes = [("optimal", "Optimal plan", least.cost)], least.notes
    if with_policies:
        notes = notes + _search_notes(problem)
        for policy, tuner in _tuners(problem):
            rows.append((policy.name, policy.label, tuner.threshold_cost(least.cost)))
    table = pd.DataFrame(rows, columns=["policy", "label", "cost"]).assign(least_cost=least.cost)
    table["extra_cost"] = table["cost"].map(least.exceeded_by)
    table["saving"] = (table["extra_cost"] / table["cost"]).mask(table["cost"] == 0, 0.0)
    return Findings(table, notes, {"status": least.status})


class LeastCost(NamedTuple):
    """The cheapest way to the threshold. `cost` is NaN if `status` is unreachable or failed."""

    cost: float
    status: str
    notes: list[str]

    def exceeded_by(self, cost: float) -> float:
        """How much more `cost` is. Below a proven least cost lies only the solver's tolerance."""
        return 0.0 if self.status == "optimal" and cost < self.cost else cost - self.cost


def least_cost(problem: Problem) -> LeastCost:
    """Solve for a growth rate of 0. A solve that fails must not take the other evidence with it."""
    try:
        plan = solve_problem(problem, target=0.0)
    except EpicordonError as error:
        return LeastCost(math.nan, "failed", [f"The least cost of containment is unknown. {error}"])
    if plan.status == "unreachable":
        return LeastCost(math.nan, plan.status, [])
    notes = []
    if plan.status == "feasible":
        notes.append(
            "The least cost of containment is that of the best plan found. It is not proven to be "
            f"the least, and another plan may beat it. {' '.join(plan.notes)}".strip()
        )
    return LeastCost(plan.spent, plan.status, notes)


def spending(problem: Problem, efforts: Efforts) -> dict[str, float]:
    """The money spent in all, and on each resource."""
    costs = {
        f"{name}_cost": float(problem.levers[name].cost(effort).sum())
        for name, effort in efforts.items()
    }
    return {"spent": sum(costs.values(), 0.0)} | dict.fromkeys(_RESOURCE_COSTS, 0.0) | costs


def _tuners(problem: Problem) -> Iterator[tuple[Policy, Tuner]]:
    care = care_for(problem)
    log.info("Ranking the routes and nodes for each policy")
    for policy in simple_policies(problem, care):
        log.info("Tuning the policy %r", policy.label)
        yield policy, Tuner(problem, policy, care.trials)


def _search_notes(problem: Problem) -> list[str]:
    care, notes = care_for(problem), []
    items = sum(len(lever.items) for lever in problem.levers.values())
    if items > care.greedy_rounds:
        notes.append(
            f"The greedy policy ranks its {items:,} possible actions in {care.greedy_rounds} "
            "rounds: one at a time at first, then in growing batches."
        )
    if care.trials < THOROUGH.trials:
        notes.append(
            "The network is large, so each simple policy tried fewer ways to spend its money. "
            "A finer search could improve the policies."
        )
    return notes


def _beaten_notes(table: pd.DataFrame, rate_unit: float) -> list[str]:
    """Only a plan that is not proven optimal can be beaten. If one is, say so."""
    better = table[table["growth_rate"] < table["optimal_growth_rate"] - 1e-6 * rate_unit]
    return [
        f"The policy {row.label!r} beats the plan {row.plan}, which is not proven optimal: its "
        f"growth rate is {row.growth_rate:.6g} against {row.optimal_growth_rate:.6g}."
        for row in better.sort_values("growth_rate").drop_duplicates("plan").itertuples()
    ]
