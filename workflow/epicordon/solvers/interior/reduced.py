"""The linear system that is left of Newton's equations once the private levers are eliminated.

    [ L   Gᵀ        |        ] [Δy]
    [ G   −E    Cᵀ  | border ] [ a]
    [    C      H   |        ] [Δx]
    [    borderᵀ    | corner ] [ η]

L is the Laplacian of the terms weighted by the coupling c, row i of G is Σ_e c_e (e_column − e_i),
and E is diagonal. C and H belong to the shared levers. Those that act apart have a diagonal H, and
are eliminated here.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.program.table import Pattern


class SharedPart(NamedTuple):
    cross: sp.csr_array
    """C."""
    own: sp.csr_array
    """H."""
    scale: Floats
    apart: int
    """How many levers, from the first, have a diagonal H among themselves."""


class RowBlocks(NamedTuple):
    """The symmetric 2×2 block that ties each row's Δy and a."""

    first: Floats
    cross: Floats
    second: Floats

    def times(self, vector: Floats) -> Floats:
        top, bottom = vector.reshape(2, -1)
        return np.concatenate(
            [self.first * top + self.cross * bottom, self.cross * top + self.second * bottom]
        )

    def inverse(self) -> "RowBlocks":
        # Ratios first: a product of two tiny entries could underflow.
        ratio = self.cross / self.first
        second = 1 / (self.second - ratio * self.cross)
        return RowBlocks(1 / self.first + ratio**2 * second, -ratio * second, second)


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    pattern: Pattern
    coupling: Floats
    """c, for each term."""
    slackness: Floats
    """The diagonal of E."""
    shared: SharedPart | None
    border: Floats
    corner: Floats
    row_scale: Floats
    """The natural size of each row's equations."""
    border_scale: Floats
    """The natural size of each entry of η."""


class Matrix:
    """The system's matrix in the unknowns that remain, with its border kept apart."""

    def __init__(self, system: ReducedSystem) -> None:
        self._pattern, self.rows = system.pattern, system.pattern.size
        self._forward, self._backward = system.pattern.matrices(system.coupling)
        inflow = system.pattern.inflow(self._forward.data)
        outflow = sum_by(system.pattern.columns, self._forward.data, self.rows)
        # The additions fix y, which is otherwise free up to a constant in each component.
        degree = (inflow + outflow) * (1 + 1e-12) + 1e-14 * system.row_scale
        self._blocks = RowBlocks(degree, -inflow, -system.slackness)
        self.scale, self.degree = np.append(system.row_scale, system.row_scale), degree
        self.border, self.corner = system.border, system.corner
        self._of_levers: sp.csr_array | None = None
        self._apart = slice(0)
        if system.shared:
            self._add_levers(system.shared)

    def _add_levers(self, shared: SharedPart) -> None:
        count, start = shared.apart, 2 * self.rows
        cross, own = shared.cross[count:], shared.own[count:, count:]
        self._of_levers = sp.block_array([[None, cross.T], [cross, own]], format="csr")
        self.scale = np.append(self.scale, shared.scale[count:])
        if not count:
            return
        self._apart, self._pivots = slice(start, start + count), shared.own.diagonal()[:count]
        self._links = sp.hstack([shared.cross[:count], shared.own[:count, count:]], format="csr")
        self._of_levers -= self._links.T.tocsr() @ (sp.diags_array(1 / self._pivots) @ self._links)
        self._border_apart = self.border[:, self._apart]
        eliminated = self._border_apart / self._pivots
        self.corner = self.corner - eliminated @ self._border_apart.T
        self.border = np.delete(self.border, self._apart, axis=1) - eliminated @ self._links

    def shorten(self, right: Floats, border_right: Floats) -> tuple[Floats, Floats]:
        """A right-hand side of the whole system, as one in the unknowns that remain."""
        if not self._apart.stop:
            return right, border_right
        moves = right[self._apart] / self._pivots
        shorter = np.delete(right, self._apart) - moves @ self._links
        return shorter, border_right - self._border_apart @ moves

    def lengthen(self, solution: Floats, border: Floats, right: Floats) -> Floats:
        """The whole solution for the whole right-hand side, from the unknowns that remained."""
        if not self._apart.stop:
            return solution
        push = right[self._apart] - self._links @ solution - border @ self._border_apart
        return np.insert(solution, self._apart.start, push / self._pivots)

    def times(self, vector: Floats) -> Floats:
        of_rows = vector[: 2 * self.rows]
        log_vector, combined = of_rows.reshape(2, -1)
        forward = self._forward @ log_vector
        product = np.concatenate([self._backward @ (combined - log_vector) - forward, forward])
        product += self._blocks.times(of_rows)
        if self._of_levers is None:
            return product
        whole = self._of_levers @ vector
        whole[: 2 * self.rows] += product
        return whole

    def diagonal_blocks(self) -> tuple[RowBlocks, Floats]:
        """Each row's block, and the diagonal of the shared levers."""
        if self._of_levers is None:
            return self._blocks, np.zeros(0)
        rows, own = self.rows, self._blocks
        first, second, levers = np.split(self._of_levers.diagonal(), [rows, 2 * rows])
        cross = self._of_levers.diagonal(rows)[:rows]
        return RowBlocks(own.first + first, own.cross + cross, own.second + second), levers

    @cached_property
    def entries(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of the upper triangle. A cell may come up again."""
        size, columns, rows = self.rows, self._pattern.columns, self._pattern.rows
        top, bottom = np.arange(2 * size).reshape(2, -1)
        coupling = self._forward.data
        parts = [
            (np.minimum(columns, rows), np.maximum(columns, rows), -coupling),
            (columns, size + rows, coupling),
            (top, top, self._blocks.first),
            (top, bottom, self._blocks.cross),
            (bottom, bottom, self._blocks.second),
        ]
        if self._of_levers is not None:
            levers = self._of_levers.tocoo()
            upper = levers.row <= levers.col
            parts.append((levers.row[upper], levers.col[upper], levers.data[upper]))
        first, second, values = map(np.concatenate, zip(*parts, strict=True))
        return first, second, values
