"""Stand-ins for a cost that a convex solver can take: smooth convex pieces, bought in turn.

An item's effort is the sum of its pieces' efforts. Each piece is steeper than the one before, so a
solver fills them in order. Stand-ins only guide a search: plans and bounds use the true cost.
"""

from dataclasses import dataclass, replace

import numpy as np

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.numerics.curve import Curve, Derivatives, Term, Values
from epicordon.numerics.piecewise import is_kinked, smooth_stretches
from epicordon.numerics.shape import Shape, local_model
from epicordon.numerics.subdivision import Subdivision

# The share of a stretch that is left off at each end, so that a slope is that of its own side.
_INSIDE = 1e-10


@dataclass(frozen=True, eq=False)
class Pieces:
    owner: Indices
    """The item of each piece, in order."""
    low: Floats
    high: Floats
    curve: Curve

    def total(self, values: Floats) -> Floats:
        """The sum over each item's pieces."""
        return sum_by(self.owner, values, self.owner.max(initial=-1) + 1)


@dataclass(frozen=True, eq=False)
class Stretch(Term):
    """f = `curve` at `shift` + effort where `curved`, and nothing elsewhere."""

    curve: Curve
    shift: Values
    near: Values
    far: Values
    """Slopes are taken between the efforts `near` and `far` of the curve."""
    curved: Values

    def derivatives(self, effort: Floats) -> Derivatives:
        inside = np.clip(self.shift + effort, self.near, self.far)
        rise, slope, curvature = self.curve.derivatives(inside)
        rise = rise + slope * (self.shift + effort - inside)
        rise, slope, curvature = (
            self.scale * np.where(self.curved, part, 0.0)
            for part in (rise, slope, np.maximum(curvature, 0))
        )
        return rise, slope, curvature


def convex_envelope(curve: Curve, shape: Shape, low: Floats, high: Floats) -> Pieces:
    """The highest convex curve under the cost on [low, high]."""
    if shape == "concave":
        every = np.arange(len(low))
        return _pieces(curve, every, low, high, np.zeros(len(low), dtype=bool))
    if shape == "convex" and not is_kinked(curve):
        return Pieces(np.arange(len(low)), low, high, curve)
    models, like = _alike(curve, low, high)
    model, start, end, curved = _hull(curve.take(models), low[models], high[models], shape)
    counts = np.bincount(model)
    owner = np.arange(len(low)).repeat(counts[like])
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    piece = (np.cumsum(counts) - counts)[like[owner]] + place
    start = np.where(place == 0, low[owner], start[piece])
    end = np.where(place == counts[like[owner]] - 1, high[owner], end[piece])
    return _pieces(curve, owner, start, np.maximum(start, end), curved[piece])


def _alike(curve: Curve, low: Floats, high: Floats) -> tuple[Indices, Indices]:
    """One item of each kind, and each item's kind. Those of a kind seem to differ only in scale."""
    rises = [curve.at(low + share * (high - low)) - curve.at(low) for share in (0.23, 0.61, 1)]
    with np.errstate(all="ignore"):
        marks = np.log([low, high, rises[0] / rises[2], rises[1] / rises[2]])
    _, models, like = np.unique(np.nan_to_num(marks.round(11)), True, True, axis=1)
    return models, like.ravel()


def _hull(
    curve: Curve, low: Floats, high: Floats, shape: Shape
) -> tuple[Indices, Floats, Floats, Mask]:
    """The item, start and end of each piece of the envelope, and whether it follows the curve."""
    owner, start, end = smooth_stretches(curve, low, high)
    stretch, near, far, curved = _cells(curve.take(owner), start, end, shape == "convex")
    item = owner[stretch]
    # The corners of the hull are the cells' starts, and after them each item's end.
    last = np.flatnonzero(np.diff(item, append=-1) != 0)
    items, efforts = np.insert(item, last + 1, item[last]), np.insert(near, last + 1, far[last])
    cell = np.insert(np.arange(len(item)), last + 1, last + 1)
    corners = _lower_hull(items, efforts, curve.take(items).at(efforts))
    left, right = corners[:-1], corners[1:]
    left, right = (side[items[left] == items[right]] for side in (left, right))
    follows = (right == left + 1) & curved[cell[left]]
    joined = follows & np.roll(follows, 1) & (np.diff(stretch[cell[left]], prepend=-1) == 0)
    starts = np.flatnonzero(~joined)
    ends = np.r_[starts[1:], len(left)] - 1
    return items[left[starts]], efforts[left[starts]], efforts[right[ends]], follows[starts]


def _cells(
    curve: Curve, start: Floats, end: Floats, convex: bool
) -> tuple[Indices, Floats, Floats, Mask]:
    """Cells, in order, that lie close to their chords or above them, and whether each is curved."""
    margin, found = _INSIDE * (end - start) + 2e-15 * end * (end > start), []
    height = curve.at(end) - curve.at(start)
    subdivision = Subdivision(curve, start + margin, end - margin, finest=1e-9)
    for cells in subdivision:
        ranges, width, items = cells.ranges, cells.high - cells.low, cells.items
        with np.errstate(all="ignore"):
            spread = (ranges.slope.high - ranges.slope.low) * width / 4
            sag = np.fmin(ranges.curvature.high * width**2 / 8, spread)
        allowed = height[items] * np.where(ranges.curvature.low >= 0, 1e-4, 1e-6)
        wanted = (sag > allowed) & (not convex)
        final = subdivision.split(cells, wanted) | ~wanted
        found.append((items[final], cells.low[final], (sag > 0)[final]))
    stretch, near, curved = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((near, stretch))
    stretch, near, curved = stretch[order], near[order], curved[order]
    near = np.where(np.diff(stretch, prepend=-1) != 0, start[stretch], near)
    far = np.where(np.diff(stretch, append=-1) != 0, end[stretch], np.roll(near, -1))
    return stretch, near, far, curved


def _lower_hull(items: Indices, efforts: Floats, costs: Floats) -> Indices:
    """The points, sorted by item and effort, that lie under every chord of their item."""
    kept = np.arange(len(items))
    while True:
        before, middle, after = kept[:-2], kept[1:-1], kept[2:]
        with np.errstate(all="ignore"):
            share = (efforts[middle] - efforts[before]) / (efforts[after] - efforts[before])
            chord = costs[before] + share * (costs[after] - costs[before])
        above = (items[before] == items[after]) & (costs[middle] > chord + 1e-13 * np.abs(chord))
        if not above.any():
            return kept
        kept = kept[np.r_[True, ~above, True]]


def _pieces(curve: Curve, owner: Indices, start: Floats, end: Floats, curved: Mask) -> Pieces:
    """Each piece follows the curve, or else its chord. An item's first piece keeps its place."""
    curve, first = curve.take(owner), np.diff(owner, prepend=-1) > 0
    shift, at_start, width = np.where(first, 0.0, start), curve.at(start), end - start
    slope = np.where(curved, 0.0, (curve.at(end) - at_start) / np.where(width > 0, width, 1.0))
    constant = np.where(curved, curve.constant, at_start - slope * (start - shift))
    terms: tuple[Term, ...] = ()
    if curved.any():
        terms = (
            Stretch(1.0, curve, shift, start + _INSIDE * width, end - _INSIDE * width, curved),
        )
    constant = constant - np.where(first, 0.0, at_start)
    return Pieces(owner, start - shift, end - shift, Curve(constant, slope, terms))


def local_pieces(curve: Curve, effort: Floats, low: Floats, high: Floats) -> Pieces:
    """`local_model` on the smooth stretch that holds each effort, or on both at an upward kink."""
    owner, start, end = smooth_stretches(curve, low, high)
    if len(owner) == len(low):
        return Pieces(owner, low, high, local_model(curve, effort, high))
    rounding = 1e-9 * high[owner]
    near = (start - rounding <= effort[owner]) & (effort[owner] <= end + rounding)
    owner, start, end = owner[near], start[near], end[near]
    inside = np.clip(effort[owner], start + _INSIDE * (end - start), end - _INSIDE * (end - start))
    slope = curve.take(owner).derivatives(inside)[1]
    kept = (np.diff(owner, prepend=-1) > 0) | (slope >= np.roll(slope, 1))
    owner, start, end, inside = owner[kept], start[kept], end[kept], inside[kept]
    model, first = local_model(curve.take(owner), inside, end), np.diff(owner, prepend=-1) > 0
    shift = np.where(first, 0.0, start)
    # The model is a parabola, so moving its origin changes only its constant and its slope.
    moved = replace(model, constant=model.constant * first, slope=model.derivatives(shift)[1])
    return Pieces(owner, start - shift, end - shift, moved)
