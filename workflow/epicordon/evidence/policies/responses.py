"""The rules of thumb that a plan for the fewest infections is compared with."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.evidence.policies.deliveries import ways_over_time
from epicordon.evidence.policies.rules import Policy, Scores, heads, lever_scores, sharing_money
from epicordon.evidence.policies.spending import EXACT, MoneyShared, Way, in_proportion
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.decision import Decision
from epicordon.planning.prepare import prepare
from epicordon.planning.transitions import transitions_of
from epicordon.program.levers import Levers
from epicordon.program.program import Limits


def response_policies(problem: Problem) -> Iterator[Policy]:
    """Money in proportion to people, to cases, and to people times the force of infection."""
    network, (travellers, people) = problem.network, heads(problem)

    def among_people(rate: Floats) -> Scores:
        """Travellers have the rate of their source, and under visits meet that of their target."""
        at_target = rate[network.targets] * (problem.model.mixing.model == "visits")
        return travellers * (rate[network.sources] + at_target), people * rate

    prevalence, force = _at_the_start(problem)
    yield sharing_money(problem, "per_head", lever_scores(problem, heads(problem)))
    yield sharing_money(problem, "cases", lever_scores(problem, among_people(prevalence)))
    yield sharing_money(problem, "force", lever_scores(problem, among_people(force)))


def _at_the_start(problem: Problem) -> Floats:
    """Each node's infected share, and its Λ once those cases are infectious, over all cases."""
    totals = np.zeros((2, len(problem.network.nodes)))
    for name, timeline in problem.timelines.items():
        first, nodes = timeline.periods[0], problem.cases[name][0].network.nodes["node"]
        rates = next(transitions_of(timeline, problem.constant({})))
        force = rates.force(np.tile(first.infected, first.stages))
        rows = pd.Index(problem.network.nodes["node"]).get_indexer(nodes)
        totals[:, rows[rows >= 0]] += np.array([first.infected, force])[:, rows >= 0]
    return totals


def lowest_r(problem: Problem, budget: float, limits: Limits) -> tuple[Schedule, Decision]:
    """The plan with the lowest R once all its doses are given, and the solve that found it.

    Its doses are then given as they arrive, to all its levers in proportion.
    """
    periods = len(problem.period_ends)
    model = problem.model.model_copy(update={"objective": "reproduction"})
    at_once = {name: _all_at_once(levers, periods) for name, levers in problem.levers.items()}
    preparing = replace(problem, model=model, levers=at_once)
    decision = prepare(preparing, budget, None, limits, branching=False)
    rows = {}
    for name, effort in decision.schedule[0].items():
        levers = problem.levers[name]
        rows[name] = _delivered(levers, periods, effort) if levers.stock else [effort] * periods
    return [{name: x[period] for name, x in rows.items()} for period in range(periods)], decision


def _all_at_once(levers: ResourceLevers, periods: int) -> ResourceLevers:
    """The levers for the doses of all periods together."""
    if (stock := levers.stock) is None:
        return levers
    if levers.choices is None:
        levers = replace(levers, limit=np.maximum(1 - stock.most, 1 - periods * (1 - levers.limit)))
    levers = replace(levers, least=np.minimum(-np.log1p(-stock.least), levers.reach))
    if stock.supply is None:
        return levers
    # The solver limits money and not doses, so the supply counts at the mean price of a dose.
    price = levers.curve.at(levers.reach).sum() / (stock.units @ (1 - levers.limit))
    cap = max(price * stock.supply.sum(), levers.curve.at(levers.least).sum())
    cap += levers.fixed_cost.sum()
    return replace(levers, cap=cap if levers.cap is None else min(cap, levers.cap))


def _delivered(levers: ResourceLevers, periods: int, effort: Floats) -> Floats:
    assert levers.stock is not None
    if periods == 1 and levers.stock.supply is None:
        return effort[None]
    stock = replace(levers.stock, most=np.maximum(-np.expm1(-effort), levers.stock.least))
    money = np.maximum(levers.curve.at(effort), 1e-100)

    def rule(open_levers: Levers) -> tuple[Way, ...]:
        return in_proportion(open_levers, np.argsort(-money, kind="stable"), money, MoneyShared)

    way = ways_over_time(replace(levers, stock=stock), periods, rule)[-1]
    return way.effort(levers.cost(effort).sum(), EXACT)
