"""Answer a program by the method that its costs call for."""

from dataclasses import replace

from epicordon.solvers.search.candidate import assess
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search, solve_convex
from epicordon.solvers.search.nonconvex import solve_nonconvex
from epicordon.solvers.search.snapping import without_idle_efforts
from epicordon.solvers.search.untouched import untouched


def best_answer(search: Search) -> Answer:
    """The best plan that was found, with a bound on every plan."""
    program, levers = search.program, search.levers
    answer = _by_method(search) if _needs_solver(search) else _without_spending(search)
    found = answer.candidate
    if found.value - answer.lower_bound > OPTIMAL_GAP * program.unit:
        # A solve that was cut short may have proven less than this.
        saturated = program.under(program.highest()).enclose().lower
        answer = replace(answer, lower_bound=max(answer.lower_bound, saturated))
    if not answer.price or any(block.low.any() for block in program.blocks.values()):
        efforts = without_idle_efforts(program, levers, found)
        if any((efforts[name] != found.efforts[name]).any() for name in efforts):
            answer = replace(answer, candidate=assess(program, levers, efforts, found.log_vector))
    return answer


def _needs_solver(search: Search) -> bool:
    program = search.program
    if not any(mask.any() for mask in program.movable().values()):
        return False
    if program.table.logarithmic and not len(program.table.coefficients):
        return False  # With no cycle, R is 0.
    if program.target is None:
        return True
    return program.under(program.lowest()).enclose().upper > program.target


def _by_method(search: Search) -> Answer:
    if all(block.shape == "convex" for block in search.levers.values()):
        return solve_convex(search)
    return solve_nonconvex(search)


def _without_spending(search: Search) -> Answer:
    program, solution = search.program, untouched(search.program)
    value = program.under(solution.efforts).enclose(solution.log_vector)
    candidate = assess(program, search.levers, solution.efforts, value.log_vector)
    return Answer(candidate, value.lower, solution.budget_price)
