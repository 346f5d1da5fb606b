"""Programs that are convex in the shares that their levers leave, such as doses under visits.

There a local optimum is the optimum. Successive convex solves, each with the costs replaced by
their tangents, find it, and `program.reciprocity` proves it.
"""

import numpy as np

from epicordon.numerics.shape import local_model
from epicordon.program.reciprocity import cells_of
from epicordon.solvers.search.convex import Answer, Search, claimed_value
from epicordon.solvers.search.snapping import snapped

_MOST_DESCENTS = 100
# Descents without a better plan or bound, after which the general search takes over.
_PATIENCE = 3


def solve_reciprocal(search: Search) -> Answer | None:
    """The best plan found, with its bound. None if the program is not of this kind."""
    program = search.program
    if (cells := cells_of(program)) is None:
        return None
    efforts, narrowest, previous, idle = program.lowest(), np.inf, np.inf, 0
    for _ in range(_MOST_DESCENTS):
        tangents = {n: local_model(b.curve, efforts[n], b.high) for n, b in program.blocks.items()}
        local = program.with_blocks(curve=tangents)
        solution = next(search.solutions(local))
        efforts = search.offer(snapped(local, solution), solution).efforts
        assert search.best is not None
        value = claimed_value(search.best, program)
        bound = cells.bound(solution.proof or solution, search.money(), value)
        gap = (value - bound) / program.unit
        if gap <= 4 * search.backend.accuracy and not search.misses_target(bound):
            break
        gained = gap < narrowest or search.score(search.best) < previous
        narrowest, previous = min(gap, narrowest), search.score(search.best)
        idle = 0 if gained else idle + 1
        if search.limits.out_of_time():
            search.notes["The time limit stopped the search."] = None
            break
        if idle > _PATIENCE:
            break
    assert search.best is not None
    return Answer(search.best, bound, program.marginal_value(solution), tuple(search.notes))
