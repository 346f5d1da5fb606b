"""See at once when one row's own term fixes the value, so that no money can lower it."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.program import NEGLIGIBLE_VALUE, Program
from epicordon.program.table import Table
from epicordon.solvers.search.candidate import assess
from epicordon.solvers.search.convex import Answer, Search

_POWER_STEPS = 8


def pinned_answer(search: Search) -> Answer | None:
    """The least efforts, if they are proven as good as any."""
    program, table = search.program, search.program.table
    if table.passive.any() or not len(table.pattern.diagonal):
        return None
    floor, tolerance = float(row_floors(program).max()), NEGLIGIBLE_VALUE * program.unit
    if floor < _rough_value(table) - 100 * tolerance:
        return None
    least = {name: levers.least for name, levers in search.levers.items()}
    plan = assess(program, search.levers, least)
    return Answer(plan, floor, 0.0) if plan.value <= floor + tolerance else None


def row_floors(program: Program) -> Floats:
    """The value that each row would have by itself, with every lever at its limit."""
    table = program.under(program.highest())
    diagonal = table.pattern.diagonal
    own = np.bincount(table.pattern.rows[diagonal], table.coefficients[diagonal], len(table.mass))
    with np.errstate(divide="ignore"):
        floors = np.log(own / table.outflow) if table.logarithmic else own - table.outflow
    return np.where(table.passive, -np.inf, floors)


def _rough_value(table: Table) -> float:
    """An estimate from a few power steps, which only decides whether to look closer."""
    pattern, vector = table.pattern, np.ones(table.pattern.size)
    shift = 0.0 if table.logarithmic else table.outflow.max()
    for _ in range(_POWER_STEPS):
        vector /= vector.sum()
        inflow = pattern.inflow(table.coefficients * vector.take(pattern.columns))
        kept = (shift - table.outflow) * vector
        vector = inflow / table.outflow if table.logarithmic else inflow + kept
    return float(np.log(vector.sum()) if table.logarithmic else vector.sum() - shift)
