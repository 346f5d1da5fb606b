"""Intervals that hold a curve's value, slope and curvature over whole ranges of effort.

The chain rule in interval arithmetic keeps signs exactly, so it contains the usual rules of
convexity: a rising convex function of a convex one comes out convex over any range. Where parts
of a formula cancel, the intervals are too wide, and they narrow as the range is divided.
"""

from typing import NamedTuple

import numpy as np

from epicordon.base.arrays import Floats, sum_by
from epicordon.numerics.curve import (
    Composed,
    Curve,
    Derivatives,
    Exponential,
    Logarithm,
    NestedExponential,
    Power,
    Product,
    Sum,
    Term,
    Values,
)
from epicordon.numerics.interval import EVERYTHING, Interval
from epicordon.numerics.piecewise import Interpolated

Ranges = tuple[Interval, Interval, Interval]


class Enclosure(NamedTuple):
    """A curve between two efforts. A kink counts as infinite curvature."""

    value: Interval
    slope: Interval
    curvature: Interval
    at_low: Derivatives
    at_high: Derivatives


def enclose(curve: Curve, low: Floats, high: Floats) -> Enclosure:
    """What each item's curve does between `low` and `high`."""
    with np.errstate(all="ignore"):
        flat = Interval(np.zeros(len(low)), np.zeros(len(low)))
        value = Interval(low, high) * curve.slope + curve.offset
        slope, curvature = flat + curve.slope, flat
        for term in curve.terms:
            whole, first, second = (part * term.scale for part in _unscaled(term, low, high))
            value, slope, curvature = value + whole, slope + first, curvature + second
        at_low, at_high = (_at(curve, effort) for effort in (low, high))
        width = Interval(0.0, high - low)
        slope = _narrowed(slope, at_low[1], at_high[1], curvature * width)
        value = _narrowed(value, at_low[0], at_high[0], slope * width)
    return Enclosure(value, slope, curvature, at_low, at_high)


def _at(curve: Curve, effort: Floats) -> Derivatives:
    rise, slope, curvature = curve.derivatives(effort)
    return curve.value(effort, rise), slope, curvature


def _narrowed(wide: Interval, first: Floats, last: Floats, change: Interval) -> Interval:
    """The mean value theorem, from both ends. It is exact for a monotone function."""
    first, last = (np.where(np.isfinite(end), end, np.nan) for end in (first, last))
    narrow = wide & (change + first) & (-change + last)
    return Interval(
        np.fmin(narrow.low, np.fmin(first, last)), np.fmax(narrow.high, np.fmax(first, last))
    )


def _unscaled(term: Term, low: Floats, high: Floats) -> Ranges:
    """The ranges of f, f′ and f″."""
    if isinstance(term, Exponential):
        grown = Interval.around(np.exp(term.rate * low), np.exp(term.rate * high))
        return grown, grown * term.rate, grown * term.rate**2
    if isinstance(term, Composed):
        inner = enclose(term.inner, low, high)
        value, first, second = _outer(term, inner.value)
        curvature = second * inner.slope**2 + first * inner.curvature
        least = np.where(_convex_by_rule(term), 0.0, -np.inf)
        curvature = Interval(np.maximum(curvature.low, least), np.maximum(curvature.high, least))
        return value, first * inner.slope, curvature
    if isinstance(term, Product):
        (u, du, ddu), (v, dv, ddv) = (enclose(c, low, high)[:3] for c in (term.left, term.right))
        return u * v, du * v + u * dv, ddu * v + du * dv * 2 + u * ddv
    if isinstance(term, Sum):
        owner = term.owner
        value, first, second = (
            Interval.around(sum_by(owner, part.low, len(low)), sum_by(owner, part.high, len(low)))
            for part in enclose(term.parts, low[owner], high[owner])[:3]
        )
        return value, first, second
    return EVERYTHING, EVERYTHING, EVERYTHING


def _outer(term: Composed, inner: Interval) -> Ranges:
    if isinstance(term, Power):
        p = term.exponent
        return inner**p, inner ** (p - 1) * p, inner ** (p - 2) * (p * (p - 1))
    if isinstance(term, Logarithm):
        positive = Interval(np.maximum(inner.low, 0), np.maximum(inner.high, 0))
        value = Interval.around(np.log(positive.low), np.log(positive.high))
        return value, positive**-1.0, -(positive**-2.0)
    if isinstance(term, NestedExponential):
        grown = Interval(np.exp(inner.low), np.exp(inner.high))
        return grown, grown, grown
    if isinstance(term, Interpolated):
        return _along_lines(term, inner)
    return EVERYTHING, EVERYTHING, EVERYTHING


def _along_lines(term: Interpolated, inner: Interval) -> Ranges:
    first, last = term.segment(inner.low), term.segment(inner.high)
    gradients = term.gradients
    value = Interval.around(term.outer(inner.low)[0], term.outer(inner.high)[0])
    ends = [value.low, value.high, gradients[first], gradients[first], 0.0, 0.0]
    for knot, turn in enumerate(np.diff(gradients), start=1):
        straight = abs(turn) <= 1e-12 * abs(gradients[knot])
        there = term.heights[knot], gradients[knot], 0.0 if straight else turn * np.inf
        inside = (first < knot) & (knot <= last)
        for order, number in enumerate(there):
            number = np.where(inside, number, np.nan)
            ends[2 * order] = np.fmin(ends[2 * order], number)
            ends[2 * order + 1] = np.fmax(ends[2 * order + 1], number)
    return Interval(*ends[:2]), Interval(*ends[2:4]), Interval(*ends[4:])


def _convex_by_rule(term: Composed) -> Values:
    """The two usual ways to round a corner, in which the chain rule's parts all but cancel."""
    if isinstance(term, Logarithm):
        return _log_convex(term.inner)
    if isinstance(term, Power):
        is_norm = _sum_of_squares(term.inner) & (term.exponent >= 0.5)
        return is_norm | (_log_convex(term.inner) & (term.exponent > 0))
    return False


def _log_convex(curve: Curve) -> Values:
    """Whether it is a positive sum of exponentials of straight lines."""
    holds = (curve.offset >= 0) & (curve.slope == 0)
    for term in curve.terms:
        of_line = isinstance(term, NestedExponential) and not term.inner.terms
        holds = holds & (of_line or isinstance(term, Exponential)) & (term.scale >= 0)
    return holds


def _sum_of_squares(curve: Curve) -> Values:
    """Whether it is a positive sum of a constant and squares of straight lines."""
    holds = (curve.offset >= 0) & (curve.slope == 0)
    for term in curve.terms:
        is_square = isinstance(term, Power) and not term.inner.terms and term.exponent == 2
        holds = holds & is_square & (term.scale >= 0)
    return holds
