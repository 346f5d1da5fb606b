"""One predictor–corrector step, and how far to follow it.

The textbook rule shortens the whole step until no slack or multiplier turns negative, so a single
negligible lever can hold back a million others. A long step goes on and clips the few that would.
That halves the iterations but carries no guarantee, so cautious steps remain as the fallback.
"""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.solvers.interior.iterate import Iterate
from epicordon.solvers.interior.layout import Layout
from epicordon.solvers.interior.newton import Newton, Step

# The least share of its value that a slack or multiplier keeps in one step.
_KEPT = 0.01
_LEAST_CENTRING = 1e-3
# The most that one step may change any log F, by whether it is long.
_LONGEST_EXPONENT = {True: 4.0, False: 2.0}


def advance(point: Iterate, newton: Newton, long: bool) -> Iterate:
    """The next iterate."""
    layout = point.layout
    predictor = newton.step()
    length = _length(layout, predictor, long)
    predictor = predictor.scaled(length)
    slack, multiplier = (np.maximum(x, -1, out=x) for x in (predictor.slack, predictor.multiplier))
    second_order = slack * multiplier
    second_order *= point.products
    reached = point.gap + point.products @ slack + point.products @ multiplier + second_order.sum()
    centring = float(np.clip(reached / point.gap, _LEAST_CENTRING**0.5, 1) ** 2)
    if not long:
        # The gap must not close far ahead of the constraints.
        centring = min(1.0, max(centring, 0.03 * point.infeasibility() / point.gap))
    aim = centring * point.gap * layout.shares - second_order / length**1.5

    step = newton.step(aim, bend=predictor)
    length = _length(layout, step, long)
    kept = max(_KEPT, 0.3 * centring) if long else _KEPT
    slack = _moved(point.slack, step.slack, length, kept)
    # Of an effort's two slacks, the smaller is the accurate one, and the one that was clipped.
    lower, upper = slack[layout.lower], slack[layout.upper]
    nearer_low = lower < upper
    np.subtract(layout.width, lower, out=upper, where=nearer_low)
    np.subtract(layout.width, upper, out=lower, where=~nearer_low)
    return Iterate(
        layout,
        point.log_vector + length * step.log_vector,
        point.value + length * step.value,
        slack,
        _moved(point.multiplier, step.multiplier, length, kept),
    )


def _length(layout: Layout, step: Step, long: bool) -> float:
    guarded = layout.money if long else slice(None)
    fall = -min(step.slack[guarded].min(initial=0), step.multiplier[guarded].min(initial=0))
    swing = max(step.exponent.max(initial=0), -step.exponent.min(initial=0))
    return 1 / max(1.0, fall / (1 - _KEPT), swing / _LONGEST_EXPONENT[long])


def _moved(values: Floats, shares: Floats, length: float, kept: float) -> Floats:
    factors = length * shares
    factors += 1
    np.maximum(factors, kept, out=factors)
    return np.multiply(factors, values, out=factors)
