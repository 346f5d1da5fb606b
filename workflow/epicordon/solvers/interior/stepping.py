"""One predictor–corrector step, and how far to follow it.

The textbook rule shortens the whole step until no slack or multiplier turns negative, so a single
negligible lever can hold back a million others. A long step goes on and clips the few that would.
That halves the iterations but carries no guarantee, so cautious steps remain as the fallback.
"""

import numpy as np

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.numerics.curve import Curve
from epicordon.solvers.interior.iterate import Iterate
from epicordon.solvers.interior.layout import Layout
from epicordon.solvers.interior.linear import LinearSolver
from epicordon.solvers.interior.newton import Newton, Step

# The least share of its value that a slack or multiplier keeps in one step.
_KEPT = 0.01
_LEAST_CENTRING = 1e-3
_SHARPEST_BEND = 2.0
_HALVINGS = 30
# The most that one step may change any log F, by whether it is long.
_LONGEST_EXPONENT = {True: 4.0, False: 2.0}


def advance(point: Iterate, solver: LinearSolver, long: bool) -> Iterate:
    """The next iterate."""
    layout, newton = point.layout, Newton(point, solver)
    predictor = newton.step()
    length = _length(layout, predictor, long)
    predictor = predictor.scaled(length)
    slack, multiplier = (np.maximum(x, -1, out=x) for x in (predictor.slack, predictor.multiplier))
    second_order = slack * multiplier
    second_order *= point.products
    reached = point.gap + point.products @ slack + point.products @ multiplier + second_order.sum()
    centring = float(np.clip(reached / point.gap, _LEAST_CENTRING**0.5, 1) ** 2)
    # The gap must not close far ahead of the other conditions for an optimum.
    lagging = 0.3 * point.overpayment + (0.0 if long else 0.03 * point.infeasibility())
    centring = min(1.0, max(centring, lagging / point.gap))
    aim = centring * point.gap * layout.shares - second_order / length**1.5

    step = newton.step(aim, bend=predictor)
    del newton, predictor  # On a large network, these would raise the peak of memory.
    kept = max(_KEPT, 0.3 * centring) if long else _KEPT
    step = step.scaled(_length(layout, step, long))
    slack = _moved(point.slack, step.slack, kept)
    _match_slacks(layout, slack)
    multiplier = _moved(point.multiplier, step.multiplier, kept)
    _stop_at_bends(point, slack, multiplier)
    log_vector, value = point.log_vector + step.log_vector, point.value + step.value
    del step
    return Iterate(layout, log_vector, value, slack, multiplier)


def _match_slacks(layout: Layout, slack: Floats) -> None:
    """Of an effort's two slacks, the smaller is the accurate one, and the one that was clipped."""
    lower, upper = slack[layout.lower], slack[layout.upper]
    nearer_low = lower < upper
    np.subtract(layout.width, lower, out=upper, where=nearer_low)
    np.subtract(layout.width, upper, out=lower, where=~nearer_low)


def _stop_at_bends(point: Iterate, slack: Floats, multiplier: Floats) -> None:
    """A line search for each lever, which shortens its move where its cost bends more sharply than
    Newton's method allowed for: at a knee, or on the way to a pole."""
    layout = point.layout
    for (name, block), price in zip(layout.program.blocks.items(), point.prices, strict=True):
        if name in layout.gentle:
            continue
        part = layout.parts[name]
        move = slack[part] - point.slack[part]
        expected = _SHARPEST_BEND * point.stiffness[name] * np.abs(move) / price
        levers, share = _safe_shares(
            block.curve, point.efforts[name], move, point.slopes[name], expected
        )
        for rows in (part.start + levers, part.start + levers + layout.upper.start):
            for new, old in ((slack, point.slack), (multiplier, point.multiplier)):
                new[rows] = old[rows] + share * (new[rows] - old[rows])


def _safe_shares(
    curve: Curve, effort: Floats, move: Floats, slope: Floats, allowed: Floats
) -> tuple[Indices, Floats]:
    """The levers whose slopes would change by more than is allowed, and how far each may go."""

    def too_far(share: Floats | float) -> Mask:
        found = curve.derivatives(effort + share * move)[1]
        return ~(np.abs(found - slope) <= allowed + 1e-9 * np.abs(found))

    levers = np.flatnonzero(too_far(1.0))
    curve = curve.take(levers)
    effort, move, slope, allowed = effort[levers], move[levers], slope[levers], allowed[levers]
    near, far = np.zeros(len(levers)), np.ones(len(levers))
    for _ in range(_HALVINGS if len(levers) else 0):
        middle = (near + far) / 2
        beyond = too_far(middle)
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return levers, far


def _length(layout: Layout, step: Step, long: bool) -> float:
    guarded = layout.overall if long else slice(None)
    fall = -min(step.slack[guarded].min(initial=0), step.multiplier[guarded].min(initial=0))
    swing = max(step.exponent.max(initial=0), -step.exponent.min(initial=0))
    return 1 / max(1.0, fall / (1 - _KEPT), swing / _LONGEST_EXPONENT[long])


def _moved(values: Floats, shares: Floats, kept: float) -> Floats:
    factors = shares + 1
    np.maximum(factors, kept, out=factors)
    return np.multiply(factors, values, out=factors)
