"""Interval arithmetic on arrays, in ordinary floating point."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from epicordon.numerics.curve import Values


@dataclass(frozen=True, eq=False)
class Interval:
    """Every number from `low` to `high`. Either end may be infinite."""

    low: Values
    high: Values

    # Makes an array hand its operators over.
    __array_ufunc__ = None

    @staticmethod
    def around(*points: Values) -> "Interval":
        """The least interval that holds the points, or everything if one is not a number."""
        return _known(reduce(np.minimum, points), reduce(np.maximum, points))

    def __add__(self, other: Any) -> "Interval":
        low, high = (other.low, other.high) if isinstance(other, Interval) else (other, other)
        return _known(self.low + low, self.high + high)

    def __mul__(self, other: Any) -> "Interval":
        factors = (other.low, other.high) if isinstance(other, Interval) else (other,)
        return Interval.around(*(_times(a, b) for a in (self.low, self.high) for b in factors))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def __pow__(self, exponent: Values) -> "Interval":
        """A fractional power is taken of the part that is not negative."""
        least = np.where(exponent == np.round(exponent), -np.inf, 0.0)
        low, high = np.maximum(self.low, least) + 0.0, np.maximum(self.high, least) + 0.0
        # A power is monotone on each side of zero, and the sign of a zero says which side is meant.
        below = np.where((low < 0) & (high >= 0), -0.0, low)
        above = np.where((low < 0) & (high > 0), 0.0, low)
        high = np.where((low < 0) & (high == 0), -0.0, high)
        return Interval.around(*(np.power(x, exponent) for x in (low, below, above, high)))


EVERYTHING = Interval(-np.inf, np.inf)


def _known(low: Values, high: Values) -> Interval:
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))


def _times(one: Values, other: Values) -> Values:
    """An infinite end stands for large numbers, so zero times it is zero."""
    product = one * other
    if np.isnan(product).any():
        return np.where((one == 0) | (other == 0), 0.0, product)
    return product
