"""Cost curves as cvxpy expressions."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Curve, Exponential, Logarithm, Power, Sum, Term
from epicordon.numerics.shape import Square

# Below this exponent, exp(x) − 1 is lost in Clarabel's tolerance, and x + x²/2 is exact enough.
_TINY_EXPONENT = 1e-3


def total_cost(curve: Curve, effort: cp.Expression, high: Floats) -> Any:
    """The cost of all items up to `high`, or None if cvxpy's rules cannot see that it is convex."""
    each = _expression(curve, effort, high)
    return cp.sum(each) if each is not None and each.is_convex() else None


def _expression(curve: Curve, effort: cp.Expression, high: Floats) -> Any:
    expression = curve.constant + cp.multiply(curve.slope, effort)
    for term in curve.terms:
        rise = _rise(term, effort, high)
        if rise is None:
            return None
        expression += cp.multiply(term.scale, rise)
    return expression


def _rise(term: Term, effort: cp.Expression, high: Floats) -> Any:
    if isinstance(term, Exponential):
        exponent, most = cp.multiply(term.rate, effort), np.abs(term.rate) * high
        tiny = most < _TINY_EXPONENT
        if not tiny.any():
            return cp.exp(exponent) - 1
        bend = cp.multiply((term.rate * high) ** 2 / 2, cp.square(cp.multiply(1 / high, effort)))
        return cp.multiply(1.0 * tiny, exponent + bend) + cp.multiply(
            1.0 - tiny, cp.exp(exponent) - 1
        )
    if isinstance(term, Square):
        return cp.square(effort)
    if isinstance(term, Sum):
        owner = term.owner
        parts = _expression(term.parts, effort[owner], high[owner])
        adding = csr_array(
            (np.ones(len(owner)), (owner, np.arange(len(owner)))), (len(high), len(owner))
        )
        return None if parts is None else adding @ parts
    if not isinstance(term, Power | Logarithm):
        return None
    inner, start = _expression(term.inner, effort, high), term.inner.constant
    if inner is None:
        return None
    if isinstance(term, Logarithm):
        return cp.log(cp.multiply(inner, 1 / start))
    if np.ndim(term.exponent) or (np.any(start < 0) and term.exponent != 2):
        return None
    if np.all(start > 0):
        # Relative to its start, so that the cone is well scaled in any units.
        relative = cp.power(cp.multiply(inner, 1 / start), float(term.exponent))
        return cp.multiply(start**term.exponent, relative - 1)
    return cp.power(inner, float(term.exponent)) - start**term.exponent
