"""Price lists: straight lines between points, with a kink at each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Composed, Curve, Derivatives, Product, Sum, Values


@dataclass(frozen=True, eq=False)
class Interpolated(Composed):
    """f = the straight lines through (knots, heights), at inner. The outer two lines run on."""

    knots: tuple[float, ...]
    heights: tuple[float, ...]

    @property
    def gradients(self) -> Floats:
        return np.diff(self.heights) / np.diff(self.knots)

    def segment(self, value: Values) -> Indices:
        """Which line applies at each value."""
        return np.searchsorted(self.knots[1:-1], np.asarray(value), side="right")

    def outer(self, value: Values) -> Derivatives:
        segment = self.segment(value)
        gradient = self.gradients[segment]
        height = np.take(self.heights, segment) + gradient * (value - np.take(self.knots, segment))
        return height, gradient, 0.0

    def outer_rise(self, start: Values, rise: Values) -> Values:
        segment = self.segment(start)
        same = segment == self.segment(start + rise)
        return np.where(same, self.gradients[segment] * rise, np.nan)


def interpolate(inner: Curve, knots: Floats, heights: Floats) -> Curve:
    """The curve that follows straight lines between points, for increasing `knots`."""
    term = Interpolated(1.0, inner, tuple(knots), tuple(heights))
    return Curve(term.outer(inner.constant)[0], terms=(term,), rest=0.0)


def is_kinked(curve: Curve) -> bool:
    return any(len(term.knots) > 2 for term, _ in _price_lists(curve, None))


def smooth_stretches(curve: Curve, low: Floats, high: Floats) -> tuple[Indices, Floats, Floats]:
    """The item, start and end of each stretch between kinks, in order. It proves nothing."""
    every = np.arange(len(low))
    items, starts = [every], [low]
    for term, owner in _price_lists(curve, every):
        assert owner is not None
        rows, efforts = _kinks(term, low[owner], high[owner])
        items.append(owner[rows])
        starts.append(efforts)
    item, start = np.concatenate(items), np.concatenate(starts)
    order = np.lexsort((start, item))
    item, start = item[order], start[order]
    first, rounding = np.diff(item, prepend=-1) > 0, 1e-11 * high[item]
    kept = first | ((np.diff(start, prepend=0) > rounding) & (start < high[item] - rounding))
    item, start = item[kept], start[kept]
    return item, start, np.where(np.diff(item, append=-1) == 0, np.roll(start, -1), high[item])


def _price_lists(
    curve: Curve, owner: Indices | None
) -> Iterator[tuple[Interpolated, Indices | None]]:
    for term in curve.terms:
        if isinstance(term, Interpolated):
            yield term, owner
        if isinstance(term, Composed):
            yield from _price_lists(term.inner, owner)
        elif isinstance(term, Product):
            yield from _price_lists(term.left, owner)
            yield from _price_lists(term.right, owner)
        elif isinstance(term, Sum):
            yield from _price_lists(term.parts, None if owner is None else owner[term.owner])


def _kinks(term: Interpolated, low: Floats, high: Floats) -> tuple[Indices, Floats]:
    """Where the inner curve passes each knot that lies between its two ends, by bisection."""
    first, last, knots = term.inner.at(low), term.inner.at(high), np.array(term.knots[1:-1])
    rows, which = np.nonzero((first[:, None] - knots) * (last[:, None] - knots) < 0)
    inner, knot, rising = term.inner.take(rows), knots[which], (last > first)[rows]
    low, high = low[rows], high[rows]
    for _ in range(54 if len(rows) else 0):
        middle = (low + high) / 2
        passed = (inner.at(middle) > knot) == rising
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return rows, low
