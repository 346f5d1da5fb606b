"""Solve the reduced Newton system. The border is eliminated through its small Schur complement."""

import logging

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from epicordon.base.arrays import Floats
from epicordon.solvers.interior.factors import BlockDiagonal, DenseLU, Factors, SparseLDL
from epicordon.solvers.interior.reduced import Matrix, ReducedSystem

log = logging.getLogger(__name__)

_DENSE_UNKNOWNS = 260
_KRYLOV_TOLERANCE = {True: 1e-2, False: 1e-3}
# Krylov steps allowed while better factors are still an option, and once those have run out.
_KRYLOV_STEPS, _LAST_RESORT_STEPS = 80, 1000
_WEAK_TERMS = (1e-2, 1e-3, 1e-4, 0.0)


class LinearSolver:
    """Dense LU for a small system. Otherwise BiCGStab, with fuller factors each time it stalls."""

    def __init__(self) -> None:
        self._factors: Factors | None = None
        self._fuller = [SparseLDL(weak) for weak in _WEAK_TERMS]

    def prepare(self, system: ReducedSystem) -> None:
        self._matrix, self._border_scale = Matrix(system), system.border_scale
        if self._factors is None:
            small = len(self._matrix.scale) <= _DENSE_UNKNOWNS
            self._factors = DenseLU() if small else BlockDiagonal()
        self._factorise()

    def solve(self, right: Floats, border_right: Floats, roughly: bool) -> tuple[Floats, Floats]:
        """(Δy, a, Δx) and η. A predictor step need be found only `roughly`."""
        self._roughly = roughly
        solution, border = self._solve(*self._matrix.shorten(right, border_right))
        return self._matrix.lengthen(solution, border, right), border

    def _solve(self, right: Floats, border_right: Floats) -> tuple[Floats, Floats]:
        matrix = self._matrix
        assert self._factors is not None
        solution, border = self._by_factors(right, border_right)
        if self._factors.exact and self._roughly:
            return solution, border
        residual = right - matrix.times(solution) - border @ matrix.border
        if not self._factors.exact:
            residual, converged = self._iterate(residual)
            if not converged and self._escalate():
                self._factorise()
                return self._solve(right, border_right)
        # For exact factors this refines, which makes up for having no pivots, or wild scales.
        more, more_border = self._by_factors(
            residual, border_right - matrix.border @ solution - matrix.corner @ border
        )
        return solution + more, border + more_border

    def _factorise(self) -> None:
        matrix = self._matrix
        assert self._factors is not None
        self._factors.update(matrix)
        self._columns = np.array([self._factors.solve(column) for column in matrix.border])
        scale = np.outer(self._border_scale, self._border_scale)
        self._schur = scale * np.linalg.inv(
            scale * (matrix.corner - matrix.border @ self._columns.T)
        )

    def _escalate(self) -> bool:
        if not self._fuller or not self._fuller[0].affordable(self._matrix):
            self._fuller = []
            return False
        log.debug("changing to fuller sparse factors")
        self._factors = self._fuller.pop(0)
        return True

    def _by_factors(self, right: Floats, border_right: Floats | float) -> tuple[Floats, Floats]:
        assert self._factors is not None
        solution = self._factors.solve(right)
        border = self._schur @ (border_right - self._matrix.border @ solution)
        return solution - border @ self._columns, border

    def _iterate(self, residual: Floats) -> tuple[Floats, bool]:
        """The right-hand side for which the factors alone give what removes the residual."""
        matrix = self._matrix
        scale = np.sqrt(matrix.scale)
        size = np.linalg.norm(residual / scale)
        if not size > 0:
            return residual, True

        def multiply(scaled: Floats) -> Floats:
            solution, border = self._by_factors(scaled * scale, 0.0)
            return (matrix.times(solution) + border @ matrix.border) / scale

        operator = LinearOperator((len(scale),) * 2, multiply, dtype=float)
        steps = _KRYLOV_STEPS if self._fuller else _LAST_RESORT_STEPS
        scaled, failure = bicgstab(
            operator, residual / scale / size, rtol=_KRYLOV_TOLERANCE[self._roughly], maxiter=steps
        )
        return scaled * scale * size, not failure
