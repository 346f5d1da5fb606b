"""A block of levers: how far each can move, and at what cost."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve
from epicordon.numerics.shape import Shape, shape_of


def effort_between(additive: bool, uncontrolled: Floats, level: Floats) -> Floats:
    """level − uncontrolled or log(uncontrolled / level), accurate also when it is tiny."""
    if additive:
        return level - uncontrolled
    return np.log1p((uncontrolled - level) / level)


def cost_where_touched(curve: Curve, effort: Floats) -> Floats:
    """The curve at each effort above zero, and exactly zero elsewhere."""
    touched = effort > 0
    if effort.ndim > 1 or 2 * np.count_nonzero(touched) + 2000 > len(effort):
        return np.where(touched, curve.at(effort), 0.0)
    rows, costs = np.flatnonzero(touched), np.zeros(len(effort))
    costs[rows] = curve.take(rows).at(effort[rows])
    return costs


@dataclass(frozen=True, eq=False, kw_only=True)
class Levers:
    """Each lever has a level, and an effort that runs from `least` to `reach`."""

    additive: bool
    """Whether effort adds to the level. Otherwise it multiplies the level by exp(−effort)."""
    uncontrolled: Floats
    """The level at no effort."""
    limit: Floats
    """The level at `reach`."""
    least: Floats
    curve: Curve
    """The cost of an effort, without the fixed cost."""
    fixed_cost: Floats
    """Paid for any effort above zero."""
    cap: float | None = None
    """The most that the block may cost."""
    at_most: int | None = None
    """The most levers that may have an effort above zero."""
    choices: Floats | None = None
    """Levers × choices, each row rising: the only efforts allowed, apart from zero."""

    def __len__(self) -> int:
        return len(self.limit)

    @cached_property
    def reach(self) -> Floats:
        """The effort Z that takes each lever to its limit."""
        return self.effort(self.limit)

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.curve, self.reach)

    @property
    def binding_at_most(self) -> int | None:
        """`at_most`, unless it lets every lever be touched."""
        return self.at_most if self.at_most is not None and self.at_most < len(self) else None

    @cached_property
    def discrete(self) -> bool:
        """Whether touching a lever is a decision of its own."""
        counted = self.binding_at_most is not None
        return counted or self.choices is not None or bool(self.fixed_cost.any())

    def effort(self, level: Floats) -> Floats:
        return effort_between(self.additive, self.uncontrolled, level)

    def level(self, effort: Floats) -> Floats:
        """The level that an effort gives: within bounds, and exact at both ends."""
        if self.additive:
            level = np.minimum(self.uncontrolled + effort, self.limit)
        else:
            start = self.uncontrolled
            level = start * np.exp(-effort)
            if (tiny := (effort > 0) & (effort < 1e-3)).any():
                # Rounded only once, so that the level gives its effort back.
                level = np.where(tiny, start + start * np.expm1(-effort), level)
            level = np.maximum(level, self.limit)
        return np.where(effort >= self.reach, self.limit, level)

    def storable(self, effort: Floats) -> Floats:
        """The effort that the stored level stands for, so that costs follow from the plan."""
        return self.effort(self.level(effort))

    def take(self, rows: Indices) -> "Levers":
        """Some of the levers."""
        parts = {field.name: getattr(self, field.name) for field in fields(Levers)}
        parts |= {key: part[rows] for key, part in parts.items() if isinstance(part, np.ndarray)}
        parts["curve"] = self.curve.take(rows)
        return Levers(**parts)

    def cost(self, effort: Floats) -> Floats:
        return cost_where_touched(self.curve, effort) + self.fixed_cost * (effort > 0)
