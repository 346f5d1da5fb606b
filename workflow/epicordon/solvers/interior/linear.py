"""Solve the reduced Newton system.

    [ L   Gᵀ  |        ] [Δy]
    [ G   −E  | border ] [ a]
    [ borderᵀ | corner ] [ η]

L is the Laplacian of the graph weighted by the coupling c, row i of G is Σ_{e→i} c_e (e_j − e_i),
and E is diagonal. The border is eliminated through its small Schur complement.
"""

import logging
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from epicordon.base.arrays import Floats
from epicordon.numerics.graph import can_factorise
from epicordon.program.program import Edges
from epicordon.solvers.interior.factors import DenseLU, Factors, NodeBlocks, NodeDiagonal, SparseLDL

log = logging.getLogger(__name__)

_DENSE_NODES = 120
_KRYLOV_TOLERANCE = 1e-3
# Krylov steps allowed while factorising is still an option, and once it has been ruled out.
_KRYLOV_STEPS, _LAST_RESORT_STEPS = 80, 1000


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    coupling: Floats
    """c, for each edge."""
    slackness: Floats
    """The diagonal of E."""
    border: Floats
    corner: Floats
    node_scale: Floats
    """The natural size of each node's equations."""
    border_scale: Floats
    """The natural size of each entry of η."""


class LinearSolver:
    """Dense LU for small networks. Otherwise BiCGStab, and sparse LDL once that stalls."""

    def __init__(self, edges: Edges, prefer_exact: bool = False) -> None:
        self._edges, self._krylov_steps = edges, _KRYLOV_STEPS
        self._factors: Factors = DenseLU(edges) if edges.size <= _DENSE_NODES else NodeDiagonal()
        if prefer_exact and edges.size > _DENSE_NODES:
            self._escalate()

    def prepare(self, system: ReducedSystem) -> None:
        self._system = system
        self._forward, self._backward = self._edges.matrices(system.coupling)
        ones = np.ones(self._edges.size)
        inflow, outflow = self._forward @ ones, self._backward @ ones
        # The additions fix y, which is otherwise free up to a constant in each component.
        degree = (inflow + outflow) * (1 + 1e-12) + 1e-14 * system.node_scale
        self._blocks = NodeBlocks(degree, -inflow, -system.slackness)
        self._factors.update(self._forward.data, self._blocks)
        self._columns = np.array([self._factors.solve(column) for column in system.border])
        scale = np.outer(system.border_scale, system.border_scale)
        self._schur = scale * np.linalg.inv(
            scale * (system.corner - system.border @ self._columns.T)
        )

    def solve(self, right: Floats, border_right: Floats) -> tuple[Floats, Floats]:
        """(Δy, a) and η."""
        solution, border = self._by_factors(right, border_right)
        if isinstance(self._factors, NodeDiagonal):
            correction, converged = self._iterate(-self._between_nodes(solution))
            if not converged and self._krylov_steps == _KRYLOV_STEPS:
                self._escalate()
                self.prepare(self._system)
                return self.solve(right, border_right)
            return self._by_factors(right + correction, border_right)
        # One step of refinement makes up for factorising without pivots, or on wild scales.
        system = self._system
        residual = right - self._between_nodes(solution) - self._blocks.times(solution)
        more, more_border = self._by_factors(
            residual - border @ system.border,
            border_right - system.border @ solution - system.corner @ border,
        )
        return solution + more, border + more_border

    def _escalate(self) -> None:
        edges = self._edges
        self._krylov_steps = _LAST_RESORT_STEPS
        if can_factorise(edges.sources, edges.targets, edges.size):
            log.debug("changing from Krylov steps to sparse factorisation")
            self._factors = SparseLDL(edges)

    def _by_factors(self, right: Floats, border_right: Floats | float) -> tuple[Floats, Floats]:
        solution = self._factors.solve(right)
        border = self._schur @ (border_right - self._system.border @ solution)
        return solution - border @ self._columns, border

    def _between_nodes(self, vector: Floats) -> Floats:
        """The product with the matrix, less its node blocks and its border."""
        log_vector, combined = vector.reshape(2, -1)
        forward = self._forward @ log_vector
        return np.concatenate([self._backward @ (combined - log_vector) - forward, forward])

    def _iterate(self, residual: Floats) -> tuple[Floats, bool]:
        """What to add to the right-hand side so that the node blocks alone give the solution."""
        scale = np.tile(np.sqrt(self._system.node_scale), 2)
        size = np.linalg.norm(residual / scale)
        if not size > 0:
            return residual, True

        def multiply(scaled: Floats) -> Floats:
            return scaled + self._between_nodes(self._by_factors(scaled * scale, 0.0)[0]) / scale

        operator = LinearOperator((len(scale),) * 2, multiply, dtype=float)
        scaled, failure = bicgstab(
            operator, residual / scale / size, rtol=_KRYLOV_TOLERANCE, maxiter=self._krylov_steps
        )
        return scaled * scale * size, not failure
