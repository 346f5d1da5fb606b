"""From a question to a plan: choose the method, then check and describe what it found."""

import logging
import math
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Any

from threadpoolctl import ThreadpoolController

from epicordon.base.errors import EpicordonError
from epicordon.model.cautions import cautions
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.planning.plan import Plan, tabulate
from epicordon.program.program import Limits, Program, program_for
from epicordon.settings.model import Model
from epicordon.solvers.backends import backend_for
from epicordon.solvers.search.candidate import assess
from epicordon.solvers.search.convex import (
    OPTIMAL_GAP,
    Answer,
    Backend,
    Search,
    claimed_rate,
    solve_convex,
)
from epicordon.solvers.search.nonconvex import solve_nonconvex
from epicordon.solvers.search.snapping import without_idle_efforts
from epicordon.solvers.search.untouched import standstill

log = logging.getLogger(__name__)

PerItem = float | Mapping[str, str]


def solve(
    network: Network,
    *,
    beta: PerItem,
    delta: PerItem,
    budget: float | None = None,
    target: float | None = None,
    traffic: Mapping[str, Any] | None = None,
    prevention: Mapping[str, Any] | None = None,
    correction: Mapping[str, Any] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    max_iterations: int = 300,
) -> Plan:
    """The plan that lowers growth most for a `budget`, or reaches a `target` decay most cheaply.

    The other arguments are those of a scenario in the config. A resource left out stays fixed.
    An infinite budget gives the cheapest plan that reaches the best rate there is.
    """
    if not isinstance(network, Network):
        raise EpicordonError(
            f"solve needs a Network, not a {type(network).__name__}. Make one with read_network."
        )
    settings = {
        "beta": beta,
        "delta": delta,
        "traffic": traffic,
        "prevention": prevention,
        "correction": correction,
        "solver": solver,
        "time_limit": time_limit,
        "max_iterations": max_iterations,
    }
    return solve_problem(build_problem(network, Model.checked(settings)), budget, target)


def solve_problem(
    problem: Problem, budget: float | None = None, target: float | None = None
) -> Plan:
    """`solve`, for a problem that is built once and asked several questions."""
    budget, target = _checked_question(budget, target)
    started, model = time.monotonic(), problem.model
    limits = Limits(model.max_iterations, started + (model.time_limit or math.inf))
    backend = backend_for(model.solver)
    # The solver's vectors are too short to gain from threads, which on a busy machine cost dearly.
    with _thread_pools().limit(limits=1):
        answer = _answer(problem, budget, target, backend, limits)
        status, remark = _verdict(problem, answer, target)
        notes = (*answer.notes, *remark, *cautions(problem, answer.candidate.growth_rate))
    for note in notes:
        log.warning(note)
    found = answer.candidate
    edges, nodes = tabulate(problem, found.efforts)
    return Plan(
        budget=budget,
        target=target,
        spent=found.spent,
        growth_rate=found.growth_rate,
        lower_bound=min(answer.lower_bound, found.growth_rate),
        marginal_value=answer.price,
        status=status,
        solver=backend.name,
        seconds=time.monotonic() - started,
        notes=notes,
        edges=edges,
        nodes=nodes,
    )


_thread_pools = cache(ThreadpoolController)


def _checked_question(budget: object, target: object) -> tuple[float | None, float | None]:
    if (budget is None) == (target is None):
        raise EpicordonError("Give either a budget or a target, and not both.")
    given = budget if target is None else target
    number = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if target is None and not number >= 0:
        raise EpicordonError(f"budget: should be a number, zero or more, not {budget!r}.")
    if budget is None and not math.isfinite(number):
        raise EpicordonError(f"target: should be a decay rate, such as 0.02, not {target!r}.")
    return (number, None) if target is None else (None, number)


def _answer(
    problem: Problem, budget: float | None, target: float | None, backend: Backend, limits: Limits
) -> Answer:
    target_rate = None if target is None else -target
    program = program_for(problem, math.inf if budget is None else budget, target_rate)
    needs_solver = any(mask.any() for mask in program.movable().values())
    if needs_solver and target_rate is not None:
        needs_solver = problem.growth(program.lowest()).upper > target_rate
    if needs_solver:
        convex = all(lever.shape == "convex" for lever in problem.levers.values())
        method = solve_convex if convex else solve_nonconvex
        answer = method(Search(problem, program, backend, limits))
    else:
        answer = _without_spending(problem, program)

    found = answer.candidate
    if found.growth_rate - answer.lower_bound > OPTIMAL_GAP * problem.rate_unit:
        # A solve that was cut short may have proven less than this.
        saturated = problem.growth(program.highest()).lower
        answer = replace(answer, lower_bound=max(answer.lower_bound, saturated))
    if not answer.price or any(block.low.any() for block in program.blocks.values()):
        efforts = without_idle_efforts(program, found.efforts, found.log_vector, found.growth_rate)
        if any((efforts[name] != found.efforts[name]).any() for name in efforts):
            answer = replace(answer, candidate=assess(problem, efforts, found.log_vector))
    return answer


def _without_spending(problem: Problem, program: Program) -> Answer:
    solution = standstill(program)
    growth = problem.growth(solution.efforts, solution.log_vector)
    candidate = assess(problem, solution.efforts, growth.log_vector)
    return Answer(candidate, growth.lower, solution.budget_price)


def _verdict(problem: Problem, answer: Answer, target: float | None) -> tuple[str, list[str]]:
    """The status, and a remark if the target was missed."""
    rate, tolerance = answer.candidate.growth_rate, OPTIMAL_GAP * problem.rate_unit
    claimed = claimed_rate(answer.candidate, None if target is None else -target)
    status = "optimal" if claimed - answer.lower_bound <= tolerance else "feasible"
    if target is None or rate <= -target:
        return status, []
    if answer.lower_bound > -target + 1e-9 * problem.rate_unit:
        return "unreachable", [
            f"No plan reaches a decay rate of {target:g}. This one gives {-rate:.7g}"
            + (", the best there is." if status == "optimal" else ", the best that was found.")
        ]
    if rate + target <= tolerance:
        return status, [
            f"The target is at the limit of what is possible, and is missed by {rate + target:.1e}."
        ]
    raise EpicordonError(
        f"No plan was found that reaches a decay rate of {target:g}, though one may exist. "
        + " ".join(answer.notes)
        + " Raise `time_limit` and `max_iterations`, or give a budget instead."
    )
