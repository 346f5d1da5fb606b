"""Price lists: straight lines between points, with a kink at each."""

from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Composed, Curve, Derivatives, Values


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
