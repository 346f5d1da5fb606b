"""One resource on one network: what it can move, how far, and at what cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve
from epicordon.numerics.shape import Shape, shape_of


@dataclass(frozen=True, eq=False)
class Fit:
    """How closely a fitted cost follows the points that it was given."""

    levels: Floats
    costs: Floats
    fitted: Floats
    curve_levels: Floats
    """Closely spaced, for drawing."""
    curve_costs: Floats
    level_name: str

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean((self.fitted - self.costs) ** 2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.fitted - self.costs).max())


def effort_between(resource: str, uncontrolled: Floats, level: Floats) -> Floats:
    """z = log(w̄/w), b = log(β̄/β) or d = δ − δ₀, accurate also when it is tiny."""
    if resource == "correction":
        return level - uncontrolled
    return np.log1p((uncontrolled - level) / level)


@dataclass(frozen=True, eq=False)
class Lever:
    """A resource in terms of effort, which runs from 0 to `reach` for each item."""

    resource: str
    items: Indices
    """Rows of the edge table for traffic, and of the node table otherwise."""
    uncontrolled: Floats
    limit: Floats
    curve: Curve
    cap: float | None = None
    fit: Fit | None = None

    @cached_property
    def reach(self) -> Floats:
        """The effort Z that takes each item to its limit."""
        return self.effort(self.limit)

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.curve, self.reach)

    def effort(self, level: Floats) -> Floats:
        return effort_between(self.resource, self.uncontrolled, level)

    def level(self, effort: Floats) -> Floats:
        """The weight or rate that an effort gives: within bounds, and exact at both ends."""
        if self.resource == "correction":
            level = np.minimum(self.uncontrolled + effort, self.limit)
        else:
            level = np.maximum(self.uncontrolled * np.exp(-effort), self.limit)
        return np.where(effort >= self.reach, self.limit, level)

    def storable(self, effort: Floats) -> Floats:
        """The effort that the stored level stands for, so that costs follow from the plan."""
        return self.effort(self.level(effort))

    def take(self, rows: Indices) -> "Lever":
        """The lever on some of its items."""
        parts = {key: getattr(self, key)[rows] for key in ("items", "uncontrolled", "limit")}
        return replace(self, curve=self.curve.take(rows), **parts)

    def cost(self, effort: Floats) -> Floats:
        return np.where(effort > 0, self.curve.at(effort), 0.0)
