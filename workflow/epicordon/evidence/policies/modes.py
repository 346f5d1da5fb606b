"""A table's leading eigenvalue and vectors, by products with its matrix alone.

These are estimates, for choosing among many trial plans. What is reported comes from an enclosure.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats
from epicordon.model.problem import Linear
from epicordon.numerics.spectrum import passive_depth
from epicordon.program.effects import Efforts, controlled

# The sizes of the Krylov space at which Arnoldi's method looks at its estimate.
_CHECKS = (6, 10, 16, 24, 36)
_RESTARTS = 5


class Propagator:
    """The non-negative matrix whose spectral radius gives a table's value under some efforts.

    For a growth rate it is shifted by the largest outflow. Passive rows are found by substitution,
    and are zero in the vectors that it takes and gives.
    """

    def __init__(self, linear: Linear) -> None:
        self.linear, self.table = linear, linear.table
        pattern, passive = self.table.pattern, self.table.passive
        indices = pattern.columns.astype(np.int32), pattern.row_starts.astype(np.int32)
        forward = sp.csr_array((self.table.coefficients, *indices), (pattern.size,) * 2)
        self._matrices = [forward, forward.T]
        self._depth = passive_depth(pattern.columns, pattern.rows, passive)
        self.active: Floats = (~passive).astype(float)
        self._diagonal, self._shift = np.zeros(pattern.size), 0.0

    def under(self, efforts: Efforts) -> "Propagator":
        changed = copy(self)
        changed.table = table = controlled(*self.linear, efforts)
        values = table.coefficients
        if not table.mass.all():
            values = values / np.where(table.mass > 0, 1, table.outflow)[table.pattern.rows]
        # Shallow copies, since building anew checks the indices each time.
        changed._matrices = [copy(matrix) for matrix in self._matrices]
        for matrix in changed._matrices:
            matrix.data = values
        changed._shift = float((table.mass * table.outflow).max())
        changed._diagonal = table.mass * (changed._shift - table.outflow)
        return changed

    def value_of(self, radius: Floats | float) -> Floats:
        """λ or log R, from the spectral radius."""
        if self.table.logarithmic:
            return np.log(np.maximum(radius, 1e-300))
        return np.subtract(radius, self._shift)

    def completed(self, vector: Floats, left: bool = False) -> Floats:
        """The vector with its passive rows filled in."""
        whole = vector
        for _ in range(self._depth):
            whole = np.where(self.active, vector, self._matrices[left] @ whole)
        return whole

    def apply(self, vector: Floats, left: bool = False) -> Floats:
        product = self._matrices[left] @ self.completed(vector, left)
        product += self._diagonal * vector
        return product * self.active if self._depth else product

    def multipliers(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """The flow f through each term and the multiplier π of each row, if left · right is 1.

        They give the fall in the spectral radius, so for R they are those of R and not of log R.
        """
        pattern, table, forward = self.table.pattern, self.table, self._matrices[0]
        left, right = self.completed(left, left=True), self.completed(right)
        flow = np.repeat(left, np.diff(pattern.row_starts))
        flow *= forward.data
        flow *= right.take(pattern.columns)
        if table.mass.all():
            return flow, left * right
        return flow, left * np.where(table.mass > 0, right, (forward @ right) / table.outflow)


class Mode(NamedTuple):
    value: float
    """λ or log R."""
    vector: Floats
    settled: bool
    """Whether the value is within the tolerance, and not only known to be too high."""


def leading_mode(
    matrix: Propagator,
    start: Floats,
    tolerance: float,
    to_beat: float = math.inf,
    left: bool = False,
) -> Mode | None:
    """Arnoldi's method, cut short once the value is clearly above `to_beat`. None if it stalls."""
    basis = np.empty((_CHECKS[-1] + 1, len(start)))
    for _ in range(_RESTARTS):
        last, basis[0] = math.inf, start / np.linalg.norm(start)
        projected = np.zeros((len(basis), len(basis)))
        for size in range(1, len(basis)):
            known, product = basis[:size], matrix.apply(basis[size - 1], left)
            # In a long run one pass loses orthogonality, and false eigenvalues appear.
            for _ in range(1 if size <= _CHECKS[0] else 2):
                overlap = known @ product
                projected[:size, size - 1] += overlap
                product -= overlap @ known
            projected[size, size - 1] = length = math.sqrt(product @ product)
            exhausted = length <= 1e-9 * abs(projected[0, 0])
            if exhausted or size in _CHECKS:
                radii, vectors = np.linalg.eig(projected[:size, :size])
                top = radii.real.argmax()
                radius, error = radii[top].real, length * abs(vectors[-1, top])
                value, least = matrix.value_of(np.array([radius, radius - 4 * error])).tolist()
                # Where eigenvalues cluster, the value settles long before the vector does.
                steady = abs(value - last) <= tolerance / 4 and value - least <= 100 * tolerance
                settled, last = exhausted or steady or value - least <= tolerance, value
                if settled or least > to_beat or size == _CHECKS[-1]:
                    start = np.abs(vectors[:, top].real @ known)
                if settled or least > to_beat:
                    return Mode(value, start, settled)
            basis[size] = product / length
    return None
