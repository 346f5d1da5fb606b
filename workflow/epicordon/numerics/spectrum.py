"""The growth rate, enclosed between bounds that hold whatever the iteration did.

For any y, let row i have the rate Σ_{e→i} a_e exp(y_source − y_i) − δ_i. The largest row rate of a
strongly connected component is at least its λ, and the smallest is at most its λ
(Collatz–Wielandt). Newton's method on y makes them meet. It works in logarithms, so it is not
troubled by periodic graphs, or by Perron vectors that span hundreds of orders of magnitude.

A passive row has no λ in it: its terms must equal its δ. Such rows form no cycle among themselves,
so their y follows from the others' by substitution, and the bounds hold for the rows that remain.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, SuperLU, bicgstab, splu

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.numerics.graph import can_factorise, strong_components

_TOLERANCE = 1e-11
_MAX_STEPS = 200
# How far one step may move any y, so that exp() stays in range.
_LONGEST_STEP = 200.0
# A long first step would overshoot, so the limit grows to that from this.
_FIRST_STEP, _GROWTH = 6.0, 2.5
_WEAK_TERMS = (3e-3, 1e-4, 0.0)
_DENSE_NODES = 250


@dataclass(frozen=True, eq=False)
class Enclosure:
    """lower ≤ λ ≤ upper."""

    lower: float
    upper: float
    log_vector: Floats
    """The y that proves `upper`. On the leading components it is the log of the Perron vector."""
    leading: Mask
    """The nodes of the components that may be the fastest."""


def enclose_growth(
    sources: Indices,
    targets: Indices,
    rates: Floats,
    recovery: Floats,
    start: Floats | None = None,
    component: Indices | None = None,
    passive: Mask | None = None,
) -> Enclosure:
    """Bound λ for the matrix with `rates` at [target, source], less diag(`recovery`).

    `start` is a guess at y. `component` saves finding the strongly connected components again.
    """
    size = len(recovery)
    live = rates > 0
    if component is None:
        component = strong_components(sources[live], targets[live], size)
    loops = sources == targets
    diagonal = np.bincount(targets[loops], rates[loops], size) - recovery
    keep = live & ~loops & (component[sources] == component[targets])
    active = np.ones(size, dtype=bool) if passive is None else ~passive
    if not keep.all():
        sources, targets, rates = sources[keep], targets[keep], rates[keep]
    rows = _Rows(np.arange(size), component, diagonal, active, sources, targets, rates)
    if not active.all():
        rows = rows.restricted(np.bincount(component, active)[component] > 0)
    depth = passive_depth(sources, targets, ~active)
    precision = max(_TOLERANCE * recovery[active].mean(), 1e-13 * np.abs(diagonal[active]).max())

    log_vector = np.zeros(size) if start is None else start.copy()
    best_vector = log_vector.copy()
    upper, lower = np.where(np.bincount(component, active) > 0, np.inf, -np.inf), -np.inf
    stepper = _Stepper()
    for step in range(_MAX_STEPS):
        for _ in range(depth):
            rows.settle_passive(log_vector)
        terms, inflow = rows.spread(log_vector)
        row_rates = inflow + rows.diagonal
        highest, lowest = rows.largest_active(row_rates), -rows.largest_active(-row_rates)
        improved = rows.nodes[highest < upper[rows.component]]
        best_vector[improved] = log_vector[improved]
        np.minimum.at(upper, rows.component, highest)
        lower = max(lower, np.nanmax(lowest))

        tolerance = max(precision, 1e-12 * abs(lower))
        unsettled = upper[rows.component] > lower + tolerance
        if not unsettled.any():
            break
        if not unsettled.all():
            rows = rows.restricted(unsettled)
            terms, inflow = rows.spread(log_vector)
        smoothing = start is None and step < 4
        log_vector[rows.nodes] += stepper.step(rows, terms, inflow, smoothing)
    highest_rate = float(upper.max())
    leading = upper[component] >= lower - tolerance
    return Enclosure(float(min(lower, highest_rate)), highest_rate, best_vector, leading)


def passive_depth(sources: Indices, targets: Indices, passive: Mask) -> int:
    """The number of rows in the longest chain of passive ones."""
    if not passive.any():
        return 0
    among = passive[sources] & passive[targets]
    sources, targets, depth = sources[among], targets[among], 1
    while len(sources):
        fed = np.isin(sources, targets)
        if fed.all():
            raise ValueError("the passive rows form a cycle")
        sources, targets, depth = sources[fed], targets[fed], depth + 1
    return depth


def perron_vector(
    sources: Indices, targets: Indices, rates: Floats, recovery: Floats, start: Floats | None = None
) -> Floats:
    """The right Perron vector of the fastest component: 1 at most, and 0 outside it.

    Components that tie for fastest each get their own.
    """
    live = rates > 0
    component = strong_components(sources[live], targets[live], len(recovery))
    found = enclose_growth(sources, targets, rates, recovery, start, component=component)
    log_vector = found.log_vector - _largest_by(component, found.log_vector)
    return np.where(found.leading, np.exp(log_vector), 0.0)


def _largest_by(group: Indices, values: Floats) -> Floats:
    largest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(largest, group, values)
    return largest[group]


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of some whole components. `sources` and `targets` are positions in `nodes`."""

    nodes: Indices
    component: Indices
    diagonal: Floats
    active: Mask
    sources: Indices
    targets: Indices
    rates: Floats

    def spread(self, log_vector: Floats) -> tuple[Floats, Floats]:
        """Each edge's term of its row, and each row's sum of them."""
        y = log_vector[self.nodes]
        with np.errstate(over="ignore"):
            terms = self.rates * np.exp(y[self.sources] - y[self.targets])
        return terms, sum_by(self.targets, terms, len(y))

    def largest(self, values: Floats) -> Floats:
        """For each node, the largest value in its component."""
        return _largest_by(self.component, values)

    def largest_active(self, values: Floats) -> Floats:
        return self.largest(np.where(self.active, values, -np.inf))

    def settle_passive(self, log_vector: Floats) -> None:
        """Set y on the passive rows so that their terms equal their δ."""
        passive = ~self.active
        inflow = np.clip(self.spread(log_vector)[1][passive], 1e-300, 1e300)
        log_vector[self.nodes[passive]] += np.log(inflow) - np.log(-self.diagonal[passive])

    def restricted(self, kept: Mask) -> "_Rows":
        position, edges = np.cumsum(kept) - 1, kept[self.targets]
        return _Rows(
            self.nodes[kept],
            self.component[kept],
            self.diagonal[kept],
            self.active[kept],
            position[self.sources[edges]],
            position[self.targets[edges]],
            self.rates[edges],
        )


class _Stepper:
    """Damped Newton steps toward equal row rates.

    Each time that Krylov steps stall, their preconditioner leaves out fewer of the weak terms.
    """

    def __init__(self) -> None:
        self._weak: float | None = None
        self._fuller = list(_WEAK_TERMS)
        self._longest, self._accuracy = _FIRST_STEP, 1.0

    def step(self, rows: _Rows, terms: Floats, inflow: Floats, smoothing: bool) -> Floats:
        # Shifted to be positive, each row is a log-sum-exp: convex, and nearly linear far out.
        shifted = inflow + rows.diagonal + rows.largest_active(-rows.diagonal)
        shifted = np.clip(shifted, 1e-300, 1e300)
        shortfall = np.log(np.where(rows.active, shifted / rows.largest_active(shifted), 1.0))
        shifted *= rows.active
        if smoothing:
            return shortfall / 2
        damping = np.maximum(rows.largest(-shortfall) / self._longest, 1e-15)
        pivots = np.maximum(np.minimum(inflow, 1e300) + damping * shifted, 1e-305)
        coupling = np.minimum(terms, 1e300) / pivots[rows.targets]
        level = shifted / pivots
        # Only differences in shortfall matter. A row that is nearly all self-loop has a huge level,
        # and would drown the other rows' residuals if it were not the one to measure from.
        shortfall -= rows.largest(np.where(level == rows.largest(level), shortfall, -np.inf))
        self._accuracy = float(np.clip(np.ptp(shortfall) / 10, 1e-6, 1e-3))
        change = self._solve(rows, coupling, shortfall * level, level)
        change = np.maximum(change - rows.largest(change), -self._longest)
        self._longest = min(_GROWTH * self._longest, _LONGEST_STEP)
        return change

    def _solve(self, rows: _Rows, coupling: Floats, right: Floats, level: Floats) -> Floats:
        """Solve (I − coupling) x = right, up to a constant in each component."""
        size = len(right)
        if size <= _DENSE_NODES:
            matrix = np.eye(size)
            np.subtract.at(matrix, (rows.targets, rows.sources), coupling)
            return np.asarray(np.linalg.solve(matrix, right), dtype=float)
        spread = sp.csr_array((coupling, (rows.targets, rows.sources)), shape=(size, size))
        while self._weak != 0:
            change, stalled = self._iterate(rows, spread, right, level)
            if not (stalled and self._escalate(spread)):
                return change if np.isfinite(change).all() else right / 2
        return _factors(spread, 1.0).solve(right)

    def _escalate(self, spread: sp.csr_array) -> bool:
        """Change to fuller factors, if there are any that can be afforded."""
        if self._fuller:
            kept = _without_weak(spread, self._fuller[0]).tocoo()
            if can_factorise(kept.row, kept.col, spread.shape[0]):
                self._weak = self._fuller.pop(0)
                return True
        self._fuller = []
        return False

    def _iterate(
        self, rows: _Rows, spread: sp.csr_array, right: Floats, level: Floats
    ) -> tuple[Floats, bool]:
        # The matrix maps a constant to a tiny multiple of `level`. Adding a rank-one term for each
        # component lifts that eigenvalue and changes the solution only by a constant.
        component = rows.component
        lift, whole = level / np.bincount(component, level)[component], not np.ptp(component)

        def multiply(x: Floats) -> Floats:
            return (
                x - spread @ x + lift * (x.sum() if whole else np.bincount(component, x)[component])
            )

        operator, inverse = LinearOperator(spread.shape, multiply, dtype=float), None
        if self._weak is not None:
            factors = _factors(_without_weak(spread, self._weak), 1 + self._weak / 100)
            inverse = LinearOperator(spread.shape, factors.solve, dtype=float)
        norm, limit = np.linalg.norm(right), 150 if self._fuller else 1000
        with np.errstate(all="ignore"):
            change, failure = bicgstab(
                operator, right / norm, rtol=self._accuracy, maxiter=limit, M=inverse
            )
        return change * norm, failure != 0


def _without_weak(spread: sp.csr_array, weak: float) -> sp.csr_array:
    kept = spread.copy()
    kept.data[kept.data < weak] = 0
    kept.eliminate_zeros()
    return kept


def _factors(spread: sp.csr_array, diagonal: float) -> SuperLU:
    matrix = sp.csc_array(diagonal * sp.eye_array(spread.shape[0]) - spread)
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
