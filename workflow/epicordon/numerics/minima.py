"""The least of price × cost − benefit × effort, for each item alone."""

from itertools import pairwise

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Curve
from epicordon.numerics.shape import GRID, Shape


def least_net_cost(
    curve: Curve,
    shape: Shape,
    price: float,
    benefit: Floats,
    low: Floats,
    high: Floats,
    guess: Floats,
) -> Floats:
    """For each item, a lower bound on price × cost(x) − benefit × x over its whole box."""

    def net(effort: Floats) -> tuple[Floats, Floats, Floats]:
        rise, slope, curvature = curve.derivatives(effort)
        value = price * (curve.constant + rise) - benefit * effort
        return value, price * slope - benefit, price * curvature

    def on_convex_stretch(low: Floats, high: Floats, effort: Floats) -> Floats:
        # Every tangent is a bound, and Newton's method finds the best.
        bound = np.full(len(effort), -np.inf)
        for _ in range(12):
            value, slope, curvature = net(effort)
            bound = np.fmax(bound, value + slope * (np.where(slope > 0, low, high) - effort))
            if (value - bound).sum() <= 1e-11 * (benefit @ high):
                break
            with np.errstate(all="ignore"):
                newton = np.nan_to_num(slope / np.maximum(curvature, 0))
            effort = np.clip(effort - newton, low, high)
        return bound

    if shape == "convex":
        return on_convex_stretch(low, high, guess)
    least = np.minimum(net(low)[0], net(high)[0])
    if shape == "mixed":
        # In a cell where the slope turns from falling to rising there is a local minimum.
        grid = low + GRID[:, None] * (high - low)
        for left, right in pairwise(grid):
            turns = (net(left)[1] <= 0) & (net(right)[1] >= 0)
            if turns.any():
                inside = on_convex_stretch(left, np.where(turns, right, left), left)
                least = np.where(turns, np.minimum(least, inside), least)
    return least
