"""Whether a cost curve rises and which way it bends, and a convex model of it near a point."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.numerics.curve import Curve, Derivatives, Exponential, Term, scaled
from epicordon.numerics.subdivision import Subdivision, Verdict, never_negative

Shape = Literal["convex", "concave", "mixed"]


def shape_of(curve: Curve, reach: Floats) -> Shape:
    """How all the items' costs bend between no effort and `reach`. A straight line is convex.

    `convex` and `concave` are proven. `mixed` claims nothing.
    """
    if _all_exponential(curve):
        if all(np.all(term.scale >= 0) for term in curve.terms):
            return "convex"
        if all(np.all(term.scale <= 0) for term in curve.terms):
            return "concave"
    if not convexity(curve, reach).unproven.any():
        return "convex"
    return "mixed" if convexity(scaled(curve, -1.0), reach).unproven.any() else "concave"


def convexity(curve: Curve, reach: Floats) -> Verdict:
    """Whether every item's cost is convex. It stops at the first that is not."""
    with np.errstate(all="ignore"):
        rounding = np.nan_to_num(1e-10 * np.abs(curve.derivatives(reach)[0]) / reach**2)
    return never_negative(curve, 2, reach, rounding, stop_if_refuted=True)


def fails_to_rise(curve: Curve, reach: Floats) -> Mask:
    """The items whose cost is found to fall, or not to be a number, somewhere in their range."""
    total = curve.derivatives(reach)[0]
    faulty = ~(np.isfinite(total) & (total >= 0))
    slopes = [curve.slope, *(t.scale * t.rate for t in curve.terms if isinstance(t, Exponential))]
    if _all_exponential(curve) and all(np.all(slope >= 0) for slope in slopes):
        return faulty
    # In narrower cells, rounding could pass for a fall. The minima do not rely on a rise.
    subdivision = Subdivision(curve, np.zeros(len(reach)), reach, finest=1e-7)
    for cells in subdivision:
        items, ranges = cells.items, cells.ranges
        first, last, rounding = ranges.at_low[0], ranges.at_high[0], 1e-10 * total[items]
        with np.errstate(all="ignore"):
            faulty[items[~np.isfinite(first + last) | (last < first - rounding)]] = True
            may_fall = ranges.slope.low * (cells.high - cells.low) < -rounding
        subdivision.split(cells, (may_fall | np.isinf(ranges.value.high)) & ~faulty[items])
    return faulty


def _all_exponential(curve: Curve) -> bool:
    return all(isinstance(term, Exponential) for term in curve.terms)


def local_model(curve: Curve, effort: Floats, reach: Floats) -> Curve:
    """The tangent at `effort`, bent as the cost bends if that is upward.

    For a concave cost this lies above the cost everywhere, so a plan that it affords is affordable.
    """
    rise, slope, curvature = curve.derivatives(effort)
    # A cost may start vertically, as a square root does.
    slope = np.where(np.isfinite(slope), slope, 1e6 * curve.at(reach) / reach)
    bend = np.where(np.isfinite(curvature), np.maximum(curvature, 0), 0) / 2
    constant = curve.constant + rise - slope * effort + bend * effort**2
    terms = (Square(bend),) if bend.any() else ()
    return Curve(constant, slope - 2 * bend * effort, terms)


@dataclass(frozen=True, eq=False)
class Square(Term):
    """f = effort²."""

    def derivatives(self, effort: Floats) -> Derivatives:
        return self.scale * effort**2, 2 * self.scale * effort, 2 * self.scale + 0 * effort
