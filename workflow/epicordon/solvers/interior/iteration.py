"""The native solver: a primal–dual interior-point method."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from epicordon.program.program import Limits, Program, Solution
from epicordon.solvers.interior.iterate import Iterate, starting_point
from epicordon.solvers.interior.layout import Layout
from epicordon.solvers.interior.linear import LinearSolver
from epicordon.solvers.interior.newton import Newton
from epicordon.solvers.interior.stepping import advance

log = logging.getLogger(__name__)

# The first solution is offered at this error, and each later one at a thirtieth of the last.
_FIRST_ERROR = 1e-9
_LAST_ERROR = 1e-16
# How many steps may pass without progress, by whether they are long.
_PATIENCE = {True: 10, False: 25}
_SECONDS_BETWEEN_REPORTS = 2.0


def attempts(program: Program, limits: Limits) -> Iterator[Solution]:
    """Ever more accurate solutions. The last is the best point reached, with why it is the last."""
    wanted, least, reported = _FIRST_ERROR, np.inf, time.monotonic()
    reason = "The iteration limit stopped the solver."
    points = islice(_iterates(Layout(program)), limits.iterations + 1)
    for iteration, (point, distance) in enumerate(points):
        due = time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS
        reported = time.monotonic() if due else reported
        log.log(
            logging.INFO if due else logging.DEBUG, "iteration %d: gap %.1e", iteration, distance
        )
        if distance < least or not iteration:
            best, least = _solution(program, point), distance
        error = distance / _error_scale(point)
        if error < wanted:
            yield _solution(program, point)
            wanted = error / 30
            if wanted < _LAST_ERROR:
                return
        if limits.out_of_time():
            reason = "The time limit stopped the solver."
            break
    else:
        if iteration < limits.iterations:
            reason = "Rounding errors stopped the solver."
    yield replace(best, notes=(reason,))


def _iterates(layout: Layout) -> Iterator[tuple[Iterate, float]]:
    """Each point, with its distance from the optimum in the unit of t."""
    for long in (True, False):
        if not long:
            log.info("The solver stalled, and starts again with cautious steps.")
        solver = LinearSolver(prefer_exact=not long)
        with np.errstate(all="ignore"):
            point = starting_point(layout)
        milestone, idle = np.inf, 0
        while idle < _PATIENCE[long]:
            # Long steps leave errors of second order, which the certificate forgives.
            distance = point.gap + point.overpayment + 0.03 * point.infeasibility()
            yield point, distance
            milestone, idle = (distance, 0) if distance < 0.8 * milestone else (milestone, idle + 1)
            try:
                with np.errstate(all="ignore"):
                    point = advance(point, Newton(point, solver), long)
            except np.linalg.LinAlgError:
                break
            if not np.isfinite(point.gap + point.row_room.sum() + point.costs.sum()):
                break


def _error_scale(point: Iterate) -> float:
    """What to measure errors against: the program's unit, or less if the money buys far less."""
    program = point.layout.program
    worth = max(abs(point.prices @ point.costs), program.tie_price * point.layout.negligible_money)
    return min(10 * float(worth), program.unit)


def _solution(program: Program, point: Iterate) -> Solution:
    """The point as an answer to the program, whose rows do not include the target's."""
    size, layout = program.table.pattern.size, point.layout
    total = point.stakes[:size].sum()
    prices = dict(zip(layout.limit_names, point.multiplier[layout.money] / total, strict=True))
    budget_price = float(prices.pop("budget", 0.0) + program.tie_price / total)
    weights = point.weights[:size] / total
    return Solution(
        point.efforts, point.log_vector[:size], point.value, weights, budget_price, prices
    )
