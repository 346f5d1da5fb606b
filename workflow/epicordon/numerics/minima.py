"""The least of price × cost − benefit × effort, for each item alone."""

from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve, Derivatives
from epicordon.numerics.interval import Interval
from epicordon.numerics.shape import Shape
from epicordon.numerics.subdivision import Cells, Subdivision

# The bounds together may fall short of the minima by this share of the greatest possible benefit.
_ACCURACY = 1e-11


@dataclass(frozen=True, eq=False)
class _NetCost:
    curve: Curve
    price: float
    benefit: Floats

    def take(self, rows: Indices) -> "_NetCost":
        return _NetCost(self.curve.take(rows), self.price, self.benefit[rows])

    def derivatives(self, effort: Floats) -> Derivatives:
        rise, slope, curvature = self.curve.derivatives(effort)
        value = self.price * (self.curve.constant + rise) - self.benefit * effort
        return value, self.price * slope - self.benefit, self.price * curvature

    def at(self, effort: Floats) -> Floats:
        return self.price * self.curve.at(effort) - self.benefit * effort


def least_net_cost(
    curve: Curve,
    shape: Shape,
    price: float,
    benefit: Floats,
    low: Floats,
    high: Floats,
    guess: Floats,
) -> Floats:
    """For each item, a proven lower bound on price × cost(x) − benefit × x over [low, high]."""
    return enclose_minima(curve, shape, price, benefit, low, high, guess).low


def enclose_minima(
    curve: Curve,
    shape: Shape,
    price: float,
    benefit: Floats,
    low: Floats,
    high: Floats,
    guess: Floats,
) -> Interval:
    """`least_net_cost`, and above it the least value that was seen."""
    net = _NetCost(curve, price, benefit)
    tolerance = _ACCURACY * float(np.abs(benefit) @ high) / max(len(low), 1)
    with np.errstate(all="ignore"):
        if shape == "concave" or price == 0:
            least = np.minimum(net.at(low), net.at(high))
            return Interval(least, least)
        guess = np.clip(guess, low, high)
        if shape == "convex":
            return _by_tangents(net, low, high, guess, tolerance)
        return _by_subdivision(net, low, high, guess, tolerance)


def _by_tangents(
    net: _NetCost, low: Floats, high: Floats, effort: Floats, tolerance: float
) -> Interval:
    """For convex costs. Every tangent is a bound, and Newton's method finds the best."""
    count = len(effort)
    bound, seen = np.full(count, -np.inf), np.full(count, np.inf)
    rows: Indices | slice = slice(None)
    for step in range(120):
        value, slope, curvature = net.derivatives(effort)
        tangent = value + slope * (np.where(slope > 0, low, high) - effort)
        bound[rows], seen[rows] = np.fmax(bound[rows], tangent), np.fmin(seen[rows], value)
        gaps = seen[rows] - bound[rows]
        if gaps.sum() <= tolerance * count:
            break
        kept = np.flatnonzero(gaps > tolerance + 1e-15 * np.abs(value))
        if not len(kept):
            break
        low, high = np.where(slope < 0, effort, low), np.where(slope > 0, effort, high)
        effort = np.clip(effort - np.nan_to_num(slope / np.maximum(curvature, 0)), low, high)
        if step > 2:
            # Newton's method alone would jump to and fro across a sharp bend.
            inside = (low < effort) & (effort < high) & (step % 2 == 1)
            effort = np.where(inside, effort, (low + high) / 2)
        if 2 * len(kept) < len(effort):
            rows = kept if isinstance(rows, slice) else rows[kept]
            net, low, high, effort = net.take(kept), low[kept], high[kept], effort[kept]
    return Interval(np.minimum(bound, seen), seen)


def _by_subdivision(
    net: _NetCost, low: Floats, high: Floats, guess: Floats, tolerance: float
) -> Interval:
    """For any cost. A cell is divided until it is convex, or cannot hold a lower value."""
    bound, seen = np.full(len(low), np.inf), np.fmin(net.at(guess), np.inf)
    subdivision = Subdivision(net.curve, low, high)
    for cells in subdivision:
        items = cells.items
        part = _NetCost(cells.curve, net.price, net.benefit[items])
        floor, place, at_ends = _floor(part, cells)
        np.fmin.at(seen, items, np.fmin(at_ends, part.at(place)))
        enough = seen[items] - tolerance - 1e-14 * np.abs(seen[items])
        convex = np.flatnonzero((floor < enough) & (cells.ranges.curvature.low >= 0))
        if len(convex):
            box = cells.low[convex], cells.high[convex], place[convex]
            least = _by_tangents(part.take(convex), *box, tolerance / 2)
            floor[convex] = np.maximum(floor[convex], least.low)
            np.fmin.at(seen, items[convex], least.high)
        doubtful = floor < np.minimum(enough, seen[items] - tolerance)
        final = subdivision.split(cells, doubtful) | ~doubtful
        np.minimum.at(bound, items[final], floor[final])
    return Interval(np.minimum(bound, seen), seen)


def _floor(net: _NetCost, cells: Cells) -> tuple[Floats, Floats, Floats]:
    """A bound in each cell, the effort at which it may be met, and the lower of the two ends.

    The net cost lies above one line from each end, so it lies above the point where they cross.
    """
    ranges, width, price, benefit = cells.ranges, cells.high - cells.low, net.price, net.benefit
    first = price * ranges.at_low[0] - benefit * cells.low
    last = price * ranges.at_high[0] - benefit * cells.high
    sag = np.minimum(ranges.curvature.low, 0) * width / 2
    falling = price * np.fmax(ranges.slope.low, _finite(ranges.at_low[1]) + sag) - benefit
    rising = price * np.fmin(ranges.slope.high, _finite(ranges.at_high[1]) - sag) - benefit
    falling, rising = np.minimum(falling, 0), np.maximum(rising, 0)
    crossing = np.clip(
        np.nan_to_num((first - last + rising * width) / (rising - falling)), 0, width
    )
    at_ends = np.minimum(first, last)
    floors = (
        np.minimum(first + falling * crossing, last - rising * (width - crossing)),
        first + falling * width,
        last - rising * width,
        at_ends - price * np.maximum(ranges.curvature.high, 0) * width**2 / 8,
        np.where(width == 0, first, -np.inf),
    )
    return np.fmin(np.fmax.reduce(floors), at_ends), cells.low + crossing, at_ends


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
