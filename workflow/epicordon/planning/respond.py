"""Respond to an outbreak: the fewest infections by the horizon."""

import math

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, sum_by
from epicordon.base.errors import UndecidedTarget
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.decision import Decision
from epicordon.planning.outbreak import run_outbreak
from epicordon.program.effects import Efforts
from epicordon.program.program import Limits
from epicordon.solvers.horizon.optimiser import OPTIMAL_GAP, Answer, fewest_infections
from epicordon.solvers.horizon.system import System

# The share by which two integrators may differ on one plan.
_SAME_COUNT = 1e-6

_ENDINGS = {
    "converged": "No small change improves the plan, but it is not proven to be the best.",
    "stalled": "The optimiser stalled, so a small change may still improve the plan.",
    "iterations": "The iteration limit stopped the optimiser. Raise `max_iterations`.",
    "time": "The time limit stopped the optimiser. Raise `time_limit`.",
}


def respond(
    problem: Problem, budget: float | None, target: float | None, limits: Limits
) -> Decision:
    """The best plan for the budget, or the cheapest for the target."""
    answer = fewest_infections(
        list(problem.timelines.values()),
        problem.levers,
        {name: levers.stock for name, levers in problem.levers.items() if levers.stock},
        simple_weights(problem),
        math.inf if budget is None else budget,
        target,
        limits,
    )
    count = _recounted(problem, answer.schedule)
    status, notes = _verdict(answer, count, target)
    return Decision(
        answer.schedule, answer.lower_bound, answer.price * count, status, "native", tuple(notes)
    )


def _recounted(problem: Problem, schedule: Schedule) -> float:
    """By the adaptive integrator, which the optimiser does not use."""
    counts = [
        timeline.periods[0].severity @ run_outbreak(timeline, schedule).infections
        for timeline in problem.timelines.values()
    ]
    return float(np.mean(counts))


def _verdict(answer: Answer, count: float, target: float | None) -> tuple[str, list[str]]:
    """The status, and what the reader must know to judge the plan."""
    bound, notes = answer.lower_bound, []
    is_best = count - bound <= OPTIMAL_GAP * count
    status = "optimal" if is_best and answer.is_cheapest else "feasible"
    if is_best and not answer.is_cheapest:
        notes.append(
            "No plan does better for the same money, but it is not proven that no cheaper plan "
            "meets the target."
        )
    if not is_best:
        distance = f"The proven bound, {bound:,.6g}, lies {1 - bound / count:.1%} below it."
        if bound < 1e-3 * count:
            distance = f"No useful bound is known: the proven one is {bound:.3g}."
        notes.append(f"{_ENDINGS[answer.ending]} {distance}")
    if target is None or count <= target:
        return status, notes
    if bound > target:
        quality = "the best there is" if is_best else "the best that was found"
        missed = (
            f"No plan reaches a count of {target:,.7g}. This one gives {count:,.7g}, {quality}."
        )
        return "unreachable", [missed, *notes]
    if count - target <= (OPTIMAL_GAP if is_best else _SAME_COUNT) * count:
        missed = f"is missed by {count - target:.2g}."
        return status, [f"The target is at the limit of what is possible, and {missed}", *notes]
    raise UndecidedTarget(
        f"No plan was found that reaches a count of {target:,.7g}, though one may exist. The best "
        f"that was found gives {count:,.7g}. {' '.join(notes)} Raise the target, or give a budget."
    )


def simple_weights(problem: Problem) -> list[Efforts]:
    """Each lever's weight when measures go per head, by cases, and by the force of infection."""
    nodes = problem.network.nodes["node"]
    cases, force = np.zeros((2, len(nodes)))
    for name, timeline in problem.timelines.items():
        start = timeline.periods[0]
        rows = pd.Index(nodes).get_indexer(problem.cases[name][0].network.nodes["node"])
        cases += sum_by(rows[rows >= 0], start.infected[rows >= 0], len(nodes))
        system = System(start)
        pressure = system.force(system.idle, np.tile(start.infected, start.stages))
        force += sum_by(rows[rows >= 0], pressure[rows >= 0], len(nodes))
    return [_by_lever(problem, weights) for weights in (np.ones(len(nodes)), cases, force)]


def _by_lever(problem: Problem, of_nodes: Floats) -> Efforts:
    """The mean over each lever's nodes, or over the ends of its routes."""
    network, weights = problem.network, {}
    of_routes = (of_nodes[network.sources] + of_nodes[network.targets]) / 2
    for name, levers in problem.levers.items():
        of_items = (of_routes if levers.kind.channel == "route" else of_nodes)[levers.items]
        weights[name] = sum_by(levers.owner, of_items, len(levers)) / np.bincount(levers.owner)
    return weights
