"""A user's own plan, scored as the simple policies are."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.evidence.findings import Findings
from epicordon.evidence.own_plan import read_efforts
from epicordon.evidence.policies.comparison import LeastCost, least_cost, spending
from epicordon.evidence.policies.tuning import least_containing
from epicordon.ingest.faults import about
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.numerics.roots import last_within
from epicordon.planning.planner import solve_problem
from epicordon.planning.tables import tabulate
from epicordon.program.effects import Efforts
from epicordon.program.levers import Levers
from epicordon.settings.model import Model

log = logging.getLogger(__name__)

_FIGURES = ["spent", "growth_rate", "optimal_growth_rate", "lower_bound"]
_FIGURES += ["threshold_cost", "least_cost", "extra_cost"]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a given plan costs and achieves, beside the best use of the same money."""

    spent: float
    growth_rate: float
    optimal_growth_rate: float
    """What `solve` reaches with a budget of `spent`."""
    lower_bound: float
    """No plan that costs `spent` has a lower growth rate."""
    threshold_cost: float
    """The money at which the plan, with all its actions deepened or eased in proportion, brings
    the growth rate to 0. NaN if its routes and nodes are not enough."""
    least_cost: float
    """The least money with which any plan does so. NaN if none does."""
    extra_cost: float
    """How much more than the least this plan needs to reach the threshold."""
    notes: tuple[str, ...]
    edges: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)

    @property
    def decay_rate(self) -> float:
        return -self.growth_rate


def evaluate(network: Network, plan: Any, **model: Any) -> Evaluation:
    """Score your own plan under the same costs, bounds, caps and protections as `solve`.

    `plan` is a table (a DataFrame or a file), a list of tables, or a `Plan`. A table has `source`,
    `target` and either `cut` or `allowed`; or `node` with `beta` or `delta`; or the columns of an
    `actions.csv`. What it does not list stays as it is. `model` takes the keywords of `solve`,
    other than `budget` and `target`.

    A plan that breaks a limit raises `EpicordonError`, which names the row.
    """
    if not isinstance(network, Network):
        raise EpicordonError(
            f"evaluate needs a Network, not a {type(network).__name__}. Make one with read_network."
        )
    priced = _pricing_everything(network, Model.checked(model, "evaluate"))
    efforts, problem = read_efforts(priced, plan), build_problem(network, priced.model)
    return _score(priced, efforts, problem, least_cost(problem))


def evaluate_plans(network: Network, model: Model, plans: Mapping[str, Any]) -> Findings:
    """One row for each of several named plans."""
    priced, efforts = _pricing_everything(network, model), {}
    # Read them all first, so that a fault in one is known before any solve.
    for name, plan in plans.items():
        with about(f"own_plans.{name}"):
            efforts[name] = read_efforts(priced, plan)
    problem = build_problem(network, model)
    least = least_cost(problem)
    rows, notes = [], list(least.notes)
    for name in plans:
        scored = _score(priced, efforts[name], problem, least)
        figures = {figure: getattr(scored, figure) for figure in _FIGURES}
        rows.append({"name": name} | figures | spending(priced, efforts[name]))
        notes += [f"On {name!r}: {note}" for note in scored.notes if note not in least.notes]
    return Findings(pd.DataFrame(rows), notes, {"status": least.status})


def _pricing_everything(network: Network, model: Model) -> Problem:
    """A user's plan pays for whatever it touches, even where that cannot slow the outbreak."""
    return build_problem(network, model, every_item=True)


def _score(priced: Problem, efforts: Efforts, problem: Problem, least: LeastCost) -> Evaluation:
    spent = priced.spent(efforts)
    log.info("Solving for a budget of %.6g, which is what the plan costs", spent)
    optimal = solve_problem(problem, budget=spent)
    notes = [*least.notes, *optimal.notes]
    if optimal.status != "optimal":
        notes.append("The best plan found for the same money is not proven optimal.")
    edges, nodes, _ = tabulate(priced, [efforts])
    threshold_cost = _threshold_cost(priced, efforts)
    return Evaluation(
        spent=spent,
        growth_rate=priced.growth(efforts).upper,
        optimal_growth_rate=optimal.growth_rate,
        lower_bound=optimal.lower_bound,
        threshold_cost=threshold_cost,
        least_cost=least.cost,
        extra_cost=least.exceeded_by(threshold_cost),
        notes=tuple(notes),
        edges=edges,
        nodes=nodes,
    )


def _threshold_cost(problem: Problem, efforts: Efforts) -> float:
    """Multiply every effort by one factor, each as far as its limit and its resource's cap."""
    if problem.growth({}).upper <= 0:
        return 0.0
    used = {name: problem.levers[name] for name, effort in efforts.items() if effort.any()}
    most = {name: _largest_factor(lever, efforts[name]) for name, lever in used.items()}

    def scaled(factor: float) -> Efforts:
        return {
            name: np.minimum(min(factor, most[name]) * efforts[name], lever.reach)
            for name, lever in used.items()
        }

    def growth_rate(factor: float) -> float:
        return problem.growth(scaled(factor)).upper

    enough = max(most.values(), default=0.0)
    if growth_rate(enough) > 0:
        return math.nan
    return problem.spent(scaled(least_containing(growth_rate, enough)))


def _largest_factor(lever: Levers, effort: Floats) -> float:
    saturating = float((lever.reach[effort > 0] / effort[effort > 0]).max())
    if (cap := lever.cap) is None:
        return saturating

    def overspend(log_factor: float) -> float:
        return lever.cost(np.minimum(math.exp(log_factor) * effort, lever.reach)).sum() - cap

    return math.exp(last_within(overspend, 0.0, math.log(saturating), 1e-11))
