"""Answer a program by the method that its costs call for."""

from dataclasses import replace

from epicordon.numerics.piecewise import is_kinked
from epicordon.solvers.search.candidate import assess
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search, solve_convex
from epicordon.solvers.search.nonconvex import solve_nonconvex
from epicordon.solvers.search.snapping import without_idle_efforts
from epicordon.solvers.search.untouched import untouched


def best_answer(search: Search) -> Answer:
    """The best plan that was found, with a bound on every plan."""
    if not any(block.discrete for block in search.levers.values()):
        return _continuous_answer(search)
    if _needs_solver(search) or _has_free_or_owed_levers(search):
        # SciPy's optimisers are slow to import, and most solves need none.
        from epicordon.solvers.search.discrete.spectral import solve_discrete

        return solve_discrete(search, _continuous_answer)
    answer = _without_spending(search)
    is_smooth = all(
        b.choices is None and b.at_most != 0 and not b.fixed_cost.any()
        for b in search.levers.values()
    )
    return answer if is_smooth else replace(answer, price=0.0)


def _continuous_answer(search: Search, thorough: bool = True) -> Answer:
    program, levers = search.program, search.levers
    answer = _by_method(search, thorough) if _needs_solver(search) else _without_spending(search)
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


def _has_free_or_owed_levers(search: Search) -> bool:
    """Whether there is something to decide even when nothing need be bought."""
    return len(search.program.table.coefficients) > 0 and any(
        block.least.any()
        or any(
            ((effort > 0) & (block.cost(effort) == 0)).any()
            for effort in ([block.reach] if block.choices is None else block.choices.T)
        )
        for block in search.levers.values()
    )


def _by_method(search: Search, thorough: bool) -> Answer:
    if all(b.shape == "convex" and not is_kinked(b.curve) for b in search.levers.values()):
        return solve_convex(search)
    if not thorough:
        return solve_nonconvex(search, thorough=False)
    from epicordon.solvers.search.reciprocal import solve_reciprocal

    first = solve_reciprocal(search)
    if first is None:
        return solve_nonconvex(search)
    if search.meets(first.lower_bound) or search.limits.out_of_time():
        return first
    # A bound for more money holds for less, so the first still holds for any better plan.
    second = solve_nonconvex(search)
    return replace(second, lower_bound=max(first.lower_bound, second.lower_bound))


def _without_spending(search: Search) -> Answer:
    program, solution = search.program, untouched(search.program)
    value = program.under(solution.efforts).enclose(solution.log_vector)
    candidate = assess(program, search.levers, solution.efforts, value.log_vector)
    return Answer(candidate, value.lower, solution.budget_price)
