"""Root finding that says on which side of the root its answer lies."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Curve

# No search goes more than this many e-foldings below the point at which it starts.
LOG_SPAN = 200.0


def last_within(
    excess: Callable[[float], float], low: float, high: float, step: float, slack: float = 0.0
) -> float:
    """The highest x in [low, high] at which the increasing `excess` is at most 0, to within `step`.

    It is `low` if there is none. A plain root could overspend a budget or just miss a threshold.
    The search also ends at an excess between −`slack` and 0.
    """
    within = [low]

    @cache
    def recorded(x: float) -> float:
        value = excess(x)
        if value <= 0:
            within.append(x)
        return 0.0 if -slack <= value <= 0 else value + slack / 2

    if recorded(high) > 0 > recorded(low):
        brentq(recorded, low, high, xtol=step, maxiter=500)
    return max(within)


def least_enough(
    shortfall: Callable[[float], float], guess: float, most: float, slack: float, stride: float = 1
) -> float:
    """The least x in (0, `most`] at which the falling `shortfall` is at most 0, or NaN.

    The search moves from `guess` by a factor of exp(`stride`), and then by ever larger ones. It
    ends at a shortfall between −`slack` and 0.
    """

    @cache
    def after_shrinking(log_factor: float) -> float:
        return shortfall(min(guess * math.exp(-log_factor), most))

    low = high = 0.0
    lowest = math.log(guess / most)
    while after_shrinking(low) > 0:
        if low <= lowest:
            return math.nan
        low, high, stride = max(low - stride, lowest - 1e-12), low, 4 * stride
    while after_shrinking(high) < -slack and high < LOG_SPAN:
        low, high, stride = high, high + stride, 4 * stride
    log_factor = last_within(after_shrinking, low, high, max(slack, 1e-9), slack)
    return min(guess * math.exp(-log_factor), most)


def effort_costing(
    curve: Curve, money: Floats, low: Floats, high: Floats, precision: float
) -> Floats:
    """For each item, an effort in [low, high] that costs all its money but a share `precision`.

    It never costs more, unless it is `low`. Newton's method in logarithms, kept in a bracket.
    """
    effort, aim = high, money * (1 - precision / 2)
    settled = money <= 0
    for _ in range(100):
        rise, slope, _ = curve.derivatives(effort)
        cost = curve.constant + rise
        within = cost <= money
        low, high = np.where(within & ~settled, effort, low), np.where(within, high, effort)
        settled |= (within & (cost >= money * (1 - precision))) | (high - low <= 1e-14 * high)
        if settled.all():
            break
        with np.errstate(all="ignore"):
            newton = effort * (aim / cost) ** (cost / (effort * slope))
        effort = np.where((newton > low) & (newton < high), newton, (low + high) / 2)
    return low
