"""A second proof, for levers whose cost is linear in the share s = exp(−x) that they leave.

Such a cost is concave in x, which leaves the usual certificate a gap. But suppose that all
infection passes through passive rows, the meeting places, and that the other rows fall into cells
that each take it in at one row, scaled by one s. At a value t, one round from places to places is

    K_lm = Σ_cells s_c · out_cl · in_cm,

and a plan that reaches t has ρ(K) ≤ 1. For any z ≥ 0, ρ(K) ≥ ρ(√(K ∘ Kᵀ)), Cauchy–Schwarz and
Rayleigh's quotient give

    ρ(K) |z|² ≥ Σ_cells s_c (Σ_l z_l √(out_cl · in_cl))²,

which is linear in s. It is tight when a cell infects each place in proportion to its time there.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve, Exponential
from epicordon.numerics.roots import last_within
from epicordon.program.program import Program, Solution


@dataclass(frozen=True, eq=False)
class Cells:
    program: Program
    of_row: sp.csr_array
    """Cells × rows. Meeting places are in no cell."""
    entry: Floats
    """1 at the row where each cell takes infection in."""
    inward: sp.csr_array
    """Cells × rows: in."""
    outward: sp.csr_array
    """Rows × rows: the terms from cells to places, each over its place's outflow."""
    within: sp.csc_array
    moved: dict[str, sp.csr_array]
    """Levers × cells, for each block."""

    def bound(self, solution: Solution, money: float, highest: float) -> float:
        """A lower bound, of at most `highest`, on t for every plan that costs at most `money`."""
        table = self.program.table
        squares = np.where(table.passive, solution.weights * table.outflow, 0.0)
        reference = self._shares(squares, highest)
        if reference is None:
            return highest
        if not reference.any():
            return -np.inf

        def shortfall(value: float) -> float:
            """At most 0 if no plan for this money goes below `value`."""
            shares = self._shares(squares, value)
            if shares is None:
                return -1.0
            # The prices suit `highest`, so the shares are brought to the size that they have there.
            size = shares.sum() / reference.sum()
            return float(squares.sum() - size * self._least(solution, money, shares / size))

        lowest = highest - 0.1 * self.program.unit
        if shortfall(lowest) > 0:
            return -np.inf
        return last_within(shortfall, lowest, highest, 1e-10 * self.program.unit)

    def _shares(self, squares: Floats, value: float) -> Floats | None:
        """Each cell's coefficient of s, given z². None if a cell outgrows `value` by itself."""
        table = self.program.table
        matrix = sp.csc_array(sp.diags_array(table.outflow + table.mass * value) - self.within)
        sources = np.column_stack([self.entry * np.exp(-value * table.divided), 0 * self.entry + 1])
        try:
            occupancy, test = splu(matrix).solve(sources).T
        except RuntimeError:
            return None
        if (test <= 0).any():
            return None
        out = self.of_row @ sp.diags_array(np.maximum(occupancy, 0)) @ self.outward
        return (out.multiply(self.inward).sqrt() @ np.sqrt(squares)) ** 2

    def _least(self, solution: Solution, money: float, shares: Floats) -> float:
        """A lower bound on Σ share × s over the plans that cost at most `money`."""
        blocks = self.program.blocks
        least = shares.sum() - solution.budget_price * money
        for name, block in blocks.items():
            share, price = self.moved[name] @ shares, solution.price(name)
            ends = [
                price * block.curve.at(x) + share * np.expm1(-x) for x in (block.low, block.high)
            ]
            least += np.minimum(*ends).sum()
        return least - sum(price * blocks[name].cap for name, price in solution.cap_prices.items())


def cells_of(program: Program) -> Cells | None:
    """The program's cells, or None if the proof does not apply to it."""
    table, pattern = program.table, program.table.pattern
    from_place, to_place = table.passive[pattern.columns], table.passive[pattern.rows]
    inside = ~from_place & ~to_place
    if (from_place & to_place).any() or table.divided[pattern.rows[inside]].any():
        return None

    def matrix(kept: np.ndarray, first: Indices, second: Indices, values: Floats) -> sp.csr_array:
        return sp.csr_array((values[kept], (first[kept], second[kept])), (pattern.size,) * 2)

    within = matrix(inside, pattern.rows, pattern.columns, table.coefficients)
    cell = connected_components(within, directed=False)[1]
    entry = (np.bincount(pattern.rows[from_place], minlength=pattern.size) > 0).astype(float)
    if np.bincount(cell, entry).max() > 1:
        return None
    terms = np.arange(len(from_place))
    entering = sp.csr_array(
        (1.0 * from_place, (terms, cell[pattern.rows])), (len(terms), pattern.size)
    )
    moved = {}
    for name, block in program.blocks.items():
        scales = block.effect.scales
        moved[name] = 1.0 * (scales.T @ entering > 0).tocsr()
        covers_cells = not (scales - entering @ moved[name].T).count_nonzero()
        if block.effect.drains.nnz or not covers_cells or not _is_linear_in_share(block.curve):
            return None
    if np.max(sum(each.sum(axis=0) for each in moved.values())) > 1:
        return None
    rows = np.arange(pattern.size)
    relative = table.coefficients / table.outflow[pattern.rows]
    return Cells(
        program,
        matrix(~table.passive, cell, rows, np.ones(pattern.size)),
        entry,
        matrix(from_place, cell[pattern.rows], pattern.columns, table.coefficients),
        matrix(to_place, pattern.columns, pattern.rows, relative),
        within.tocsc(),
        moved,
    )


def _is_linear_in_share(curve: Curve) -> bool:
    in_share = all(isinstance(t, Exponential) and np.all(t.rate == -1) for t in curve.terms)
    return in_share and not np.any(curve.slope)
