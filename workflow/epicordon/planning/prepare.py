"""Prepare for an outbreak: the lowest growth rate or R."""

import math

import numpy as np

from epicordon.base.errors import UndecidedTarget, some_of
from epicordon.model.problem import Problem
from epicordon.planning.decision import Decision
from epicordon.program.program import Limits, Program
from epicordon.solvers.backends import backend_for
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search, claimed_value
from epicordon.solvers.search.methods import best_answer
from epicordon.solvers.search.pinned import pinned_answer, row_floors


def prepare(
    problem: Problem,
    budget: float | None,
    target: float | None,
    limits: Limits,
    branching: bool = True,
) -> Decision:
    """The best plan for the budget, or the cheapest for the target."""
    objective, backend = problem.objective, backend_for(problem.model.solver)
    value = None if target is None else objective.value_of(objective.figure_of_target(target))
    program = problem.program(
        problem.model.objective, math.inf if budget is None else budget, value
    )
    search = Search(program, problem.levers, backend, limits, branching)
    answer = pinned_answer(search) or best_answer(search)
    found = answer.candidate
    status, remark = _verdict(problem, program, answer, target)
    if status != "feasible" and (budget or status == "unreachable"):
        remark += _why_money_cannot_help(problem, program, answer)
    slope = objective.figure_of(found.value) if program.table.logarithmic else 1.0
    return Decision(
        [found.efforts],
        objective.figure_of(answer.lower_bound),
        answer.price * slope,
        status,
        backend.name,
        (*answer.notes, *remark),
        found.log_vector,
    )


def _verdict(
    problem: Problem, program: Program, answer: Answer, target: float | None
) -> tuple[str, list[str]]:
    """The status, and a remark if the target was missed."""
    value, tolerance = answer.candidate.value, OPTIMAL_GAP * program.unit
    claimed = claimed_value(answer.candidate, program)
    proven = claimed <= answer.lower_bound + tolerance if answer.optimal is None else answer.optimal
    status = "optimal" if proven else "feasible"
    if target is None or program.target is None or value <= program.target:
        return status, []
    objective = problem.objective
    asked = f"{objective.target_label} of {target:g}"
    reached = objective.figure_of_target(objective.figure_of(value))
    if answer.lower_bound > program.target + 1e-9 * program.unit:
        return "unreachable", [
            f"No plan reaches {asked}. This one gives {reached:.7g}"
            + (", the best there is." if status == "optimal" else ", the best that was found.")
        ]
    if value - program.target <= tolerance:
        return status, [
            "The target is at the limit of what is possible, and is missed by "
            f"{abs(reached - target):.1e}."
        ]
    cure = "Raise `time_limit` and `max_iterations`"
    if answer.optimal is not None:
        cure = "Loosen `at_most` or `levels`"
    raise UndecidedTarget(
        f"No plan was found that reaches {asked}, though one may exist. The best one gives "
        f"{reached:.7g}. {' '.join([*answer.notes, cure])}, or give a budget instead."
    )


def _why_money_cannot_help(problem: Problem, program: Program, answer: Answer) -> list[str]:
    """A remark if contact inside some nodes fixes the figure, so that nothing was bought."""
    if answer.candidate.spent or not problem.levers or not len(program.table.pattern.diagonal):
        return []
    floors = row_floors(program)
    pinned = np.flatnonzero(floors >= answer.candidate.value - OPTIMAL_GAP * program.unit)
    if not len(pinned):
        return []
    sizes = [problem.linear(problem.model.objective, n).table.pattern.size for n in problem.cases]
    nodes = np.concatenate(
        [
            np.resize(case.network.nodes["node"].to_numpy(), size)
            for (case, *_), size in zip(problem.cases.values(), sizes, strict=True)
        ]
    )
    return [
        "Money cannot lower the figure here, since contact inside "
        f"{some_of(dict.fromkeys(nodes[pinned]))} sets it and no lever acts there. What would: "
        "`traffic.self_loops: true`, or `distancing`, `prevention` or `correction` at those nodes."
    ]
