"""The native solver: a primal–dual interior-point method."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from epicordon.program.program import Limits, Program, Solution
from epicordon.solvers.interior.iterate import Iterate
from epicordon.solvers.interior.layout import with_target_as_row
from epicordon.solvers.interior.linear import LinearSolver
from epicordon.solvers.interior.stepping import advance
from epicordon.solvers.interior.working_set import WorkingSet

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
    points = islice(_iterates(with_target_as_row(program)), limits.iterations + 1)
    for iteration, (solution, distance, error) in enumerate(points):
        due = time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS
        reported = time.monotonic() if due else reported
        log.log(
            logging.INFO if due else logging.DEBUG, "iteration %d: gap %.1e", iteration, distance
        )
        if distance < least or not iteration:
            best, least = solution, distance
        if error < wanted:
            yield solution(program)
            wanted = error / 30
            if wanted < _LAST_ERROR:
                reason = "The solver reached the limit of floating-point precision."
                break
        if limits.out_of_time():
            reason = "The time limit stopped the solver."
            break
    else:
        if iteration < limits.iterations:
            reason = "The solver stopped making progress, with long steps and then with short ones."
    yield replace(best(program), notes=(reason,))


def _iterates(program: Program) -> Iterator[tuple[Callable[[Program], Solution], float, float]]:
    """Each point, with its distance from the optimum in the unit of t, and as a share."""
    for long in (True, False):
        if not long:
            log.info("The solver stalled, and starts again with short steps.")
        solver, levers = LinearSolver(), WorkingSet(program, screen=long)
        with np.errstate(all="ignore"):
            point = levers.start()
        milestone, idle = np.inf, 0
        while idle < _PATIENCE[long]:
            with np.errstate(all="ignore"):
                # Long steps leave errors of second order, which the certificate forgives.
                distance = point.gap + point.overpayment + 0.03 * point.infeasibility()
            yield _answer(point, levers), distance, distance / _error_scale(point)
            milestone, idle = (distance, 0) if distance < 0.8 * milestone else (milestone, idle + 1)
            try:
                with np.errstate(all="ignore"):
                    point = levers.revised(advance(point, solver, long))
            except np.linalg.LinAlgError:
                break
            if not np.isfinite(point.gap + point.row_room.sum() + point.costs.sum()):
                break


def _error_scale(point: Iterate) -> float:
    """What to measure errors against: the program's unit, or less if the money buys far less."""
    program = point.layout.program
    worth = max(abs(point.prices @ point.costs), program.tie_price * point.layout.negligible_money)
    return min(10 * float(worth), program.unit)


def _answer(point: Iterate, levers: WorkingSet) -> Callable[[Program], Solution]:
    """The point as an answer to a program without the target's row. It is built only if needed,
    and holds on to none of the point's long vectors."""
    layout, efforts, kept = point.layout, point.efforts, levers.kept
    log_vector, value, stakes, weights = point.log_vector, point.value, point.stakes, point.weights
    multipliers = dict(zip(layout.limit_names, point.multiplier[layout.money], strict=True))

    def solution(program: Program) -> Solution:
        size = program.table.pattern.size
        total = stakes[:size].sum()
        prices = {name: float(multiplier / total) for name, multiplier in multipliers.items()}
        price = prices.pop("budget", 0.0) + float(program.tie_price / total)
        found = Solution(efforts, log_vector[:size], value, weights[:size] / total, price, prices)
        return found.among(kept, program.lowest())

    return solution
