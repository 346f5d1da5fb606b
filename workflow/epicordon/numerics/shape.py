"""Whether a cost curve rises and which way it bends, and convex stand-ins for it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.numerics.curve import Curve, Derivatives, Exponential, Term, Values

Shape = Literal["convex", "concave", "mixed"]

# Where a formula does not show its shape, it is judged at these fractions of the range.
GRID = np.linspace(0, 1, 65)


def shape_of(curve: Curve, reach: Floats) -> Shape:
    """How all the items' costs bend between no effort and `reach`. A straight line is convex."""
    if _all_exponential(curve):
        if all(np.all(term.scale >= 0) for term in curve.terms):
            return "convex"
        if all(np.all(term.scale <= 0) for term in curve.terms):
            return "concave"
    rounding = 1e-10 * curve.at(reach) / reach**2
    bends_up = bends_down = False
    for share in GRID:
        curvature = curve.derivatives(share * reach)[2]
        bends_up |= bool((curvature > rounding).any())
        bends_down |= bool((curvature < -rounding).any())
    return "convex" if not bends_down else "mixed" if bends_up else "concave"


def fails_to_rise(curve: Curve, reach: Floats) -> Mask:
    """The items whose cost falls, or is not a number, somewhere in their range."""
    faulty = np.zeros(len(reach), dtype=bool)
    slopes = [curve.slope, *(t.scale * t.rate for t in curve.terms if isinstance(t, Exponential))]
    evident = _all_exponential(curve) and all(np.all(slope >= 0) for slope in slopes)
    previous = np.zeros(len(reach))
    for share in GRID[-1:] if evident else GRID[1:]:
        cost = curve.derivatives(share * reach)[0]
        faulty |= ~np.isfinite(cost) | (cost < previous * (1 - 1e-12))
        previous = cost
    return faulty


def _all_exponential(curve: Curve) -> bool:
    return all(isinstance(term, Exponential) for term in curve.terms)


def local_model(curve: Curve, effort: Floats, reach: Floats) -> Curve:
    """The tangent at `effort`, bent as the cost bends if that is upward.

    For a concave cost this lies above the cost everywhere, so a plan that it affords is affordable.
    """
    rise, slope, curvature = curve.derivatives(effort)
    # A cost may start vertically, as a square root does.
    slope = np.where(np.isfinite(slope), slope, 1e6 * curve.at(reach) / reach)
    bend = np.where(np.isfinite(curvature), np.maximum(curvature, 0), 0) / 2
    constant = curve.constant + rise - slope * effort + bend * effort**2
    terms = (Square(bend),) if bend.any() else ()
    return Curve(constant, slope - 2 * bend * effort, terms)


def convex_envelope(curve: Curve, shape: Shape, low: Floats, high: Floats) -> Curve:
    """The highest convex curve under the cost on [low, high].

    For a mixed shape it is found on `GRID`, for the sharpest downward bend alone. It only guides
    the search: the certificate works with the true cost.
    """
    if shape == "convex":
        return curve
    start, end = (low, high) if shape == "concave" else _ends_of_bridge(curve, low, high)
    width = np.where(end > start, end - start, 1.0)
    at_start = curve.at(start)
    slope = (curve.at(end) - at_start) / width
    chord = Curve(at_start - slope * start, slope)
    return chord if shape == "concave" else Curve(terms=(Bridged(1.0, curve, chord, start, end),))


def _ends_of_bridge(curve: Curve, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    efforts = low + GRID[:, None] * (high - low)
    costs = np.array([curve.at(effort) for effort in efforts])
    bends = np.diff(costs, 2, axis=0)
    hump = bends.argmin(axis=0) + 1
    steps, items = np.arange(len(GRID))[:, None], np.arange(len(low))
    start = end = hump
    with np.errstate(all="ignore"):
        for _ in range(6):
            onward = (costs - costs[start, items]) / (steps - start)
            end = np.where(steps > hump, onward, np.inf).argmin(axis=0)
            backward = (costs[end, items] - costs) / (end - steps)
            start = np.where(steps < hump, backward, -np.inf).argmax(axis=0)
    return efforts[start, items], efforts[np.where(bends.min(axis=0) < 0, end, start), items]


@dataclass(frozen=True, eq=False)
class Square(Term):
    """f = effort²."""

    def derivatives(self, effort: Floats) -> Derivatives:
        return self.scale * effort**2, 2 * self.scale * effort, 2 * self.scale + 0 * effort


@dataclass(frozen=True, eq=False)
class Bridged(Term):
    """f = `chord` between the efforts `start` and `end`, and `curve` elsewhere."""

    curve: Curve
    chord: Curve
    start: Values
    end: Values

    def derivatives(self, effort: Floats) -> Derivatives:
        on_bridge = (self.start <= effort) & (effort <= self.end) & (self.start < self.end)
        rise, slope, curvature = self.curve.derivatives(effort)
        return (
            self.scale * np.where(on_bridge, self.chord.at(effort), self.curve.constant + rise),
            self.scale * np.where(on_bridge, self.chord.slope, slope),
            self.scale * np.where(on_bridge, 0.0, np.maximum(curvature, 0)),
        )
