"""Ways to invert the reduced matrix: exactly, or roughly enough to precondition with."""

from typing import Protocol

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.linalg.lapack import dgetrf, dgetrs

from epicordon.base.arrays import Floats
from epicordon.numerics.graph import can_factorise
from epicordon.solvers.interior.reduced import Matrix

# Without pivoting, a diagonal much smaller than this share of its row is lost in rounding.
_REGULARISATION = 1e-8


class Factors(Protocol):
    exact: bool

    def update(self, matrix: Matrix) -> None: ...

    def solve(self, right: Floats) -> Floats: ...


class BlockDiagonal:
    """Block Jacobi, which ignores the terms between rows."""

    exact = False

    def update(self, matrix: Matrix) -> None:
        blocks, self._levers = matrix.diagonal_blocks()
        self._inverse = blocks.inverse()

    def solve(self, right: Floats) -> Floats:
        if not len(self._levers):
            return self._inverse.times(right)
        of_rows, of_levers = np.split(right, [-len(self._levers)])
        return np.append(self._inverse.times(of_rows), of_levers / self._levers)


class DenseLU:
    exact = True

    def update(self, matrix: Matrix) -> None:
        (rows, columns, values), size = matrix.entries, len(matrix.scale)
        upper = np.bincount(rows * size + columns, values, size * size).reshape(size, size)
        square = upper + upper.T
        np.fill_diagonal(square, upper.diagonal())
        sizes = np.abs(square.diagonal())
        sizes[: 2 * matrix.rows] += np.tile(matrix.degree, 2)
        self._row_scale = 1 / sizes
        square *= self._row_scale
        # The transpose is in Fortran's order, and has its rows scaled.
        self._lu, self._pivots, _ = dgetrf(square.T, overwrite_a=True)

    def solve(self, right: Floats) -> Floats:
        return dgetrs(self._lu, self._pivots, right * self._row_scale)[0]


class SparseLDL:
    """QDLDL, without the entries under `weak` times the flow through their rows.

    Long-range terms are mostly weak, and it is they that fill the factors in.
    """

    exact = False

    def __init__(self, weak: float) -> None:
        self._weak = weak
        self._solver: qdldl.Solver | None = None

    def affordable(self, matrix: Matrix) -> bool:
        upper = self._upper(matrix).tocoo()
        # A row's two unknowns count as one node of the graph.
        node = np.append(
            np.tile(np.arange(matrix.rows), 2),
            np.arange(matrix.rows, len(matrix.scale) - matrix.rows),
        )
        return can_factorise(node[upper.row], node[upper.col], node.max() + 1)

    def update(self, matrix: Matrix) -> None:
        upper = self._upper(matrix)
        try:
            if self._solver is not None and _same_pattern(upper, self._last):
                self._solver.update(upper, upper=True)
            else:
                self._solver = qdldl.Solver(upper, upper=True)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from None
        self._last: sp.csc_matrix = upper

    def solve(self, right: Floats) -> Floats:
        assert self._solver is not None
        return self._solver.solve(right)

    def _upper(self, matrix: Matrix) -> sp.csc_matrix:
        (rows, columns, values), size = matrix.entries, len(matrix.scale)
        scale = np.concatenate([matrix.degree, -matrix.degree, matrix.scale[2 * matrix.rows :]])
        if self._weak:
            least = self._weak * np.abs(scale)
            kept = np.abs(values) >= np.minimum(least.take(rows), least.take(columns))
            kept |= (rows == columns) | (rows + matrix.rows == columns)
            rows, columns, values = rows[kept], columns[kept], values[kept]
        upper = sp.csc_matrix((values, (rows, columns)), shape=(size, size))
        upper.data[upper.indptr[1:] - 1] += _REGULARISATION * scale
        return upper


def _same_pattern(one: sp.csc_matrix, other: sp.csc_matrix) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)
