"""Three ways to invert [[L, Gᵀ], [G, −E]]: two exact, and one rough enough to precondition with."""

from typing import NamedTuple, Protocol

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.linalg.lapack import dgetrf, dgetrs

from epicordon.base.arrays import Floats
from epicordon.program.program import Edges


class NodeBlocks(NamedTuple):
    """The symmetric 2×2 block that ties each node's Δy and a."""

    first: Floats
    cross: Floats
    second: Floats

    def times(self, vector: Floats) -> Floats:
        top, bottom = vector.reshape(2, -1)
        return np.concatenate(
            [self.first * top + self.cross * bottom, self.cross * top + self.second * bottom]
        )


class Factors(Protocol):
    def update(self, coupling: Floats, blocks: NodeBlocks) -> None:
        """Take new values. `coupling` has one for each edge, and is zero on self-loops."""

    def solve(self, right: Floats) -> Floats: ...


class NodeDiagonal:
    """Block Jacobi, which ignores the edges."""

    def update(self, coupling: Floats, blocks: NodeBlocks) -> None:
        # Ratios first: a product of two tiny entries could underflow.
        ratio = blocks.cross / blocks.first
        second = 1 / (blocks.second - ratio * blocks.cross)
        self._inverse = NodeBlocks(1 / blocks.first + ratio**2 * second, -ratio * second, second)

    def solve(self, right: Floats) -> Floats:
        return self._inverse.times(right)


class DenseLU:
    def __init__(self, edges: Edges) -> None:
        self._size, self._cells = edges.size, edges.targets * edges.size + edges.sources

    def update(self, coupling: Floats, blocks: NodeBlocks) -> None:
        size = self._size
        forward = np.zeros(size * size)
        forward[self._cells] = coupling
        square = forward.reshape(size, size)
        matrix = np.zeros((2 * size, 2 * size), order="F")
        matrix[:size, :size] = -square - square.T
        matrix[size:, :size], matrix[:size, size:] = square, square.T
        top, bottom = np.arange(2 * size).reshape(2, -1)
        matrix[top, top], matrix[bottom, bottom] = blocks.first, blocks.second
        matrix[top, bottom] = matrix[bottom, top] = blocks.cross
        self._row_scale = 1 / np.concatenate([blocks.first, blocks.first + np.abs(blocks.second)])
        matrix *= self._row_scale[:, None]
        self._lu, self._pivots, _ = dgetrf(matrix, overwrite_a=True)

    def solve(self, right: Floats) -> Floats:
        return dgetrs(self._lu, self._pivots, right * self._row_scale)[0]


class SparseLDL:
    """QDLDL on the upper triangle. The ordering and the pattern are worked out once."""

    def __init__(self, edges: Edges) -> None:
        size, sources, targets = edges.size, edges.sources, edges.targets
        top, bottom = np.arange(2 * size).reshape(2, -1)
        rows = np.concatenate([np.minimum(sources, targets), sources, top, top, bottom])
        columns = np.concatenate(
            [np.maximum(sources, targets), size + targets, top, bottom, bottom]
        )
        cells, self._cell_of = np.unique(columns * 2 * size + rows, return_inverse=True)
        columns, rows = np.divmod(cells, 2 * size)
        self._matrix = sp.csc_matrix((np.ones(len(cells)), (rows, columns)), (2 * size, 2 * size))
        self._solver: qdldl.Solver | None = None

    def update(self, coupling: Floats, blocks: NodeBlocks) -> None:
        values = np.concatenate([-coupling, coupling, *blocks])
        self._matrix.data[:] = np.bincount(self._cell_of, values)
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(self._matrix, upper=True)
            else:
                self._solver.update(self._matrix, upper=True)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from None

    def solve(self, right: Floats) -> Floats:
        assert self._solver is not None
        return self._solver.solve(right)
