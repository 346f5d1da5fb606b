"""The table of terms, to which every model compiles.

With x for the efforts, and y for the logarithm of a positive vector, row i says

    Σ_e c_e exp(y_column(e) − y_i − (A x)_e − divided_i · t) − outflow_i − (D x)_i ≤ mass_i · t

over the terms e of that row. The least t for which some y satisfies every row is the table's value:
a growth rate if rows have mass, and the logarithm of a reproduction number if rows are divided.
Rows that are neither are passive, and form no cycle among themselves.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.numerics.curve import Values
from epicordon.numerics.graph import strong_components
from epicordon.numerics.spectrum import Enclosure, enclose_growth


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the terms lie, in order of row. Several may share a cell."""

    columns: Indices
    rows: Indices
    size: int
    """The number of rows."""

    @cached_property
    def row_starts(self) -> Indices:
        return np.searchsorted(self.rows, np.arange(self.size + 1))

    @cached_property
    def entering(self) -> sp.csr_array:
        """Rows × terms: 1 where a term is in a row."""
        count = len(self.rows)
        indices = np.arange(count, dtype=np.int32), self.row_starts.astype(np.int32)
        return sp.csr_array((np.ones(count), *indices), (self.size, count))

    @cached_property
    def crossing(self) -> sp.csc_array:
        """Rows × terms: 1 at a term's column, and −1 at its row, unless they are the same."""
        count, crosses = len(self.rows), self.columns != self.rows
        ends = np.column_stack([self.columns[crosses], self.rows[crosses]]).ravel()
        starts = np.append(0, 2 * np.cumsum(crosses))
        return sp.csc_array((np.tile([1.0, -1.0], crosses.sum()), ends, starts), (self.size, count))

    @cached_property
    def _square(self) -> tuple[sp.csr_array, sp.csc_array]:
        indices = self.columns.astype(np.int32), self.row_starts.astype(np.int32)
        forward = sp.csr_array((np.zeros(len(self.rows)), *indices), (self.size, self.size))
        return forward, forward.T

    @cached_property
    def diagonal(self) -> Indices:
        """The terms whose column is their row."""
        return np.flatnonzero(self.columns == self.rows)

    @cached_property
    def _filled(self) -> Indices:
        return np.flatnonzero(np.diff(self.row_starts))

    def matrices(self, values: Floats) -> tuple[sp.csr_array, sp.csc_array]:
        """The terms' values at [row, column], less the diagonal, and the transpose of that.

        They share their arrays with later ones, so use them only to multiply.
        """
        # Shallow copies, since building anew checks the indices each time.
        forward, backward = map(copy, self._square)
        forward.data = backward.data = self._off_diagonal(values)
        return forward, backward

    def inflow(self, flow: Floats) -> Floats:
        """The sum over each row's terms."""
        sums, filled = np.zeros(self.size), self._filled
        sums[filled] = np.add.reduceat(flow, self.row_starts[filled])
        return sums

    def imbalance(self, flow: Floats) -> Floats:
        """The flow out of each state less the flow into it."""
        flow = self._off_diagonal(flow)
        return sum_by(self.columns, flow, self.size) - self.inflow(flow)

    def _off_diagonal(self, values: Floats) -> Floats:
        # Diagonal terms cancel, but would drown lighter ones in rounding.
        if len(self.diagonal):
            values = values.copy()
            values[self.diagonal] = 0
        return values


@dataclass(frozen=True, eq=False)
class Table:
    pattern: Pattern
    coefficients: Floats
    """c, above zero."""
    outflow: Floats
    mass: Floats
    """0 or 1."""
    divided: Floats
    """1 for the rows whose terms are divided by exp(t), and otherwise 0."""

    @cached_property
    def logarithmic(self) -> bool:
        """Whether t is the logarithm of a reproduction number."""
        return bool(self.divided.any())

    @cached_property
    def passive(self) -> Mask:
        return self.mass + self.divided == 0

    @cached_property
    def component(self) -> Indices:
        """Each row's strongly connected component."""
        return strong_components(self.pattern.columns, self.pattern.rows, self.pattern.size)

    def with_component(self, component: Indices) -> "Table":
        """Hand a new table the `component` that its maker already knows."""
        vars(self)["component"] = component
        return self

    def with_values(self, coefficients: Floats, outflow: Floats) -> "Table":
        changed = replace(self, coefficients=coefficients, outflow=outflow)
        return changed.with_component(self.component)

    def terms(
        self, log_vector: Floats, value: float, weights: Floats | None = None, cut: Values = 0.0
    ) -> Floats:
        """F, the size of each term at y and t, after the cut A x. Given π, the flow π F."""
        ahead = log_vector + value * self.divided if self.logarithmic else log_vector
        terms = log_vector.take(self.pattern.columns)
        terms -= ahead.take(self.pattern.rows)
        if np.ndim(cut):
            terms -= cut
        np.exp(terms, out=terms)
        terms *= self.coefficients
        if weights is not None:
            terms *= weights.take(self.pattern.rows)
        return terms

    def enclose(self, start: Floats | None = None, transposed: bool = False) -> Enclosure:
        """Bounds on the value t. `start` is a guess at y."""
        columns, rows = self.pattern.columns, self.pattern.rows
        rates, recovery = self.coefficients, self.outflow
        if self.logarithmic:
            rates, recovery = rates / recovery.take(rows), 1 - self.divided
        ends = (rows, columns) if transposed else (columns, rows)
        found = enclose_growth(*ends, rates, recovery, start, self.component, self.passive)
        if not self.logarithmic:
            return found
        with np.errstate(divide="ignore"):
            lower, upper = np.log(np.maximum([found.lower, found.upper], 0)).tolist()
        return replace(found, lower=lower, upper=upper)

    def sensitivity(self, right: Enclosure) -> Floats:
        """The multipliers π of the rows, scaled to a total stake of 1 in each leading component."""
        left, component = self.enclose(transposed=True), self.component
        both = right.leading & left.leading
        log_weights = right.log_vector + left.log_vector
        if self.logarithmic:
            log_weights += max(right.upper, -700) * self.divided - np.log(self.outflow)
        log_weights[~(both if both.any() else right.leading)] = -np.inf
        highest = np.full(self.pattern.size, -1e300)
        np.maximum.at(highest, component, log_weights)
        weights = np.exp(log_weights - highest[component])
        stake = weights * (self.mass + self.divided * self.outflow)
        return weights / np.maximum(np.bincount(component, stake), 1e-300)[component]

    def stakes(self, flow: Floats, weights: Floats) -> Floats:
        """How fast each row, times its multiplier π, slackens as t rises. At the optimum these sum
        to 1."""
        stakes = self.mass * weights
        return stakes + self.divided * self.pattern.inflow(flow) if self.logarithmic else stakes


def stacked(tables: Sequence[Table]) -> Table:
    """One table whose value is the largest of theirs."""
    if len(tables) == 1:
        return tables[0]
    starts = np.cumsum([0, *(table.pattern.size for table in tables)])
    shifted = list(zip(tables, starts, strict=False))
    pattern = Pattern(
        np.concatenate([table.pattern.columns + start for table, start in shifted]),
        np.concatenate([table.pattern.rows + start for table, start in shifted]),
        int(starts[-1]),
    )
    parts = ("coefficients", "outflow", "mass", "divided")
    return Table(pattern, *(np.concatenate([getattr(t, part) for t in tables]) for part in parts))
