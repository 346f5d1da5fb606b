"""A user's own plan, scored as the simple policies are."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.evidence.findings import Findings
from epicordon.evidence.own_plans.reading import OwnPlan, read_plan
from epicordon.evidence.policies.threshold import LeastCost, least_cost
from epicordon.evidence.scores import OPTIMAL, SCORES, beside, scores_of
from epicordon.ingest.faults import about
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.numerics.roots import last_within, least_enough
from epicordon.planning.figures import figures_of
from epicordon.planning.planner import checked_model, solve_problem
from epicordon.planning.tables import tabulate
from epicordon.program.effects import Efforts
from epicordon.program.levers import Levers

log = logging.getLogger(__name__)

_NUMBERS = [*SCORES, *OPTIMAL, "lower_bound", "threshold_cost", "least_cost", "extra_cost"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """What a given plan costs and achieves, beside the best use of the same money.

    The figures and tables that a `Plan` also has mean the same here. What does not apply is None.
    """

    objective: str
    spent: float
    traffic_cost: float
    prevention_cost: float
    correction_cost: float
    distancing_cost: float
    vaccination_cost: float
    growth_rate: float
    reproduction_number: float
    infections: float | None
    unweighted_infections: float | None
    peak: float | None
    peak_time: float | None
    final_infections: float | None
    """Under `objective: infections`, their number when the epidemic has run its course."""
    optimal_growth_rate: float
    optimal_reproduction_number: float
    optimal_infections: float | None
    """These three belong to the plan that `solve` finds with a budget of `spent`."""
    lower_bound: float
    """No plan that costs `spent` has a lower objective."""
    threshold_cost: float
    """The money at which the plan, with all its actions deepened or eased in proportion, brings
    the growth rate to 0 or R to 1. NaN if its levers are not enough, and under `infections`."""
    least_cost: float
    """The least money with which any plan does so. NaN if none does."""
    extra_cost: float
    """How much more than the least this plan needs to reach the threshold."""
    notes: tuple[str, ...]
    edges: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)
    levers: pd.DataFrame = field(repr=False)
    cases: pd.DataFrame = field(repr=False)

    @property
    def decay_rate(self) -> float:
        return -self.growth_rate


def evaluate(network: Network, plan: Any, **model: Any) -> Evaluation:
    """Score your own plan under the same costs, limits and protections as `solve`.

    `plan` is a table (a DataFrame or a file), a `Plan`, or a list of these. A table has `source`,
    `target` and either `cut` or `allowed`; or `node` with `beta`, `delta`, `doses` or `distancing`;
    or the columns of an `actions.csv` or a `levers.parquet`. Any of them may have a `period`. What
    it does not list stays as it is. `model` takes the keywords of `solve`, other than `budget` and
    `target`. Under other rates than its own, a solved plan keeps its shares and added rates.

    A plan that breaks a limit raises `EpicordonError`, which names the row.
    """
    settings, networks = checked_model("evaluate", network, model)
    problem = build_problem(network, settings, networks)
    priced = _pricing_everything(problem, networks)
    return _score(priced, read_plan(priced, plan), problem, least_cost(problem))


def evaluate_plans(
    problem: Problem, plans: Mapping[str, Any], networks: Mapping[str, Network] | None = None
) -> Findings:
    """One row for each of several named plans. `networks` has those that the model names."""
    priced, read = _pricing_everything(problem, networks), {}
    # Read them all first, so that a fault in one is known before any solve.
    for name, plan in plans.items():
        with about(f"own_plans.{name}"):
            read[name] = read_plan(priced, plan)
    least = least_cost(problem)
    rows, notes = [], list(least.notes)
    for name, plan in read.items():
        scored = _score(priced, plan, problem, least)
        rows.append(
            {"name": name} | {key: getattr(scored, key) for key in ("objective", *_NUMBERS)}
        )
        notes += [f"On {name!r}: {note}" for note in scored.notes if note not in least.notes]
    table = pd.DataFrame(rows, columns=["name", "objective", *_NUMBERS])
    return Findings(table.astype(dict.fromkeys(_NUMBERS, float)), notes, {"status": least.status})


def _pricing_everything(problem: Problem, networks: Mapping[str, Network] | None) -> Problem:
    """A user's plan pays for whatever it touches, even where that cannot slow the outbreak."""
    return build_problem(problem.network, problem.model, networks, every_item=True)


def _score(priced: Problem, plan: OwnPlan, problem: Problem, least: LeastCost) -> Evaluation:
    figures = figures_of(priced, plan.schedule)
    scores = scores_of(priced, plan.schedule, figures)
    log.info("Solving for a budget of %.6g, which is what the plan costs", scores["spent"])
    optimal = solve_problem(problem, budget=max(scores["spent"], problem.least_spend()))
    notes = [*least.notes, *plan.notes]
    notes += [f"Of the best plan for the same money: {note}" for note in optimal.notes]
    if optimal.status != "optimal":
        notes.append("The best plan found for the same money is not proven optimal.")
    edges, nodes, levers = tabulate(priced, plan.schedule)
    threshold_cost = _threshold_cost(priced, plan.schedule[0])
    return Evaluation(
        objective=problem.model.objective,
        **scores,
        **beside(vars(optimal)),
        threshold_cost=threshold_cost,
        least_cost=least.cost,
        extra_cost=least.exceeded_by(threshold_cost),
        notes=tuple(notes),
        edges=edges,
        nodes=nodes.assign(**figures.by_node),
        levers=levers,
        cases=figures.cases,
    )


def _threshold_cost(problem: Problem, efforts: Efforts) -> float:
    """Multiply every effort by one factor, each as far as its limit and its resource's cap."""
    if problem.objective.threshold is None:
        return math.nan
    linear = problem.linear(problem.model.objective)
    used = {name: problem.levers[name] for name, effort in efforts.items() if effort.any()}
    most = {name: _largest_factor(levers, efforts[name]) for name, levers in used.items()}
    start = linear.enclose(efforts).log_vector

    def scaled(factor: float) -> Efforts:
        return {n: _scaled(levers, efforts[n], min(factor, most[n])) for n, levers in used.items()}

    def value(factor: float) -> float:
        return max(linear.enclose(scaled(factor), start).upper, -1e300)

    if value(0.0) <= 0:
        return problem.spent(scaled(0.0))
    if not used:
        return math.nan
    factor = least_enough(value, 1.0, max(most.values()), slack=0.0)
    return math.nan if math.isnan(factor) else problem.spent(scaled(factor))


def _scaled(levers: Levers, effort: Floats, factor: float) -> Floats:
    """Within each lever's range, and on the last of its levels that the product has reached."""
    scaled = np.clip(factor * effort, levers.least, levers.reach)
    if levers.choices is None:
        return scaled
    reached = (levers.choices * (levers.choices <= scaled[:, None] * (1 + 1e-12))).max(axis=1)
    return np.where(reached < levers.least, effort, reached)


def _largest_factor(levers: Levers, effort: Floats) -> float:
    saturating = float((levers.reach[effort > 0] / effort[effort > 0]).max(initial=1))
    if (cap := levers.cap) is None:
        return saturating

    def overspend(log_factor: float) -> float:
        return levers.cost(_scaled(levers, effort, math.exp(log_factor))).sum() - cap

    return math.exp(last_within(overspend, 0.0, math.log(saturating), 1e-11))
