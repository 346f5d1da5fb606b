"""Root finding that says on which side of the root its answer lies."""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq


def last_within(excess: Callable[[float], float], low: float, high: float, step: float) -> float:
    """The highest x in [low, high] at which the increasing `excess` is at most 0, to within `step`.

    It is `low` if there is none. A plain root could overspend a budget or just miss a threshold.
    """
    within = [low]

    @cache
    def recorded(x: float) -> float:
        value = excess(x)
        if value <= 0:
            within.append(x)
        return value

    if recorded(high) > 0 > recorded(low):
        brentq(recorded, low, high, xtol=step, maxiter=500)
    return max(within)
