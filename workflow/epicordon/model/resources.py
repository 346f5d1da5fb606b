"""What each resource acts on, how far it can move an item, and what that costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.model.case import Case
from epicordon.model.lookup import Rows
from epicordon.model.terms import Channel
from epicordon.numerics.curve import Curve
from epicordon.plugin.cost import Cost, Items
from epicordon.plugin.pricing import trace, vetted, with_columns
from epicordon.plugin.registry import blame
from epicordon.program.levers import effort_between

# A cost that is infinite at its limit may go this share of the way there.
_SHORT_OF_A_POLE = 1 - 1e-6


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
    straight: Curve | None
    """Each item's cost by straight lines between the points."""

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean((self.fitted - self.costs) ** 2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.fitted - self.costs).max())


class Prices(NamedTuple):
    """The cost of each item, and the limit up to which that cost is finite."""

    curve: Curve
    limit: Floats
    fit: Fit | None = None


@dataclass(frozen=True)
class Kind:
    """A resource that leaves a share of each item's level, down to a `floor`."""

    channel: Channel
    uncontrolled: Callable[[Case], Floats]
    """The level of every edge or node when nothing is done."""
    additive = False
    protecting = False
    """Whether it is given once and protects for good, as a dose is."""

    def limit(self, items: Rows, resource: Any, uncontrolled: Floats) -> Floats:
        floor = items.values(f"{resource.kind}.floor", resource.floor)
        items.refuse(
            (floor <= 0) | (floor > 1),
            f"{resource.kind}.floor is outside (0, 1]. Give the share that must remain.",
        )
        return floor * uncontrolled

    def level_for(self, items: Rows, resource: Any, uncontrolled: Floats, given: float) -> Floats:
        """The level that an entry of `levels` stands for."""
        return given * uncontrolled

    def prices(self, items: Rows, resource: Any, uncontrolled: Floats, limit: Floats) -> Prices:
        name = resource.kind
        cost = with_columns(
            resource.cost_function(), lambda key, column: items.amounts(f"{name}.{key}", column)
        )
        reach = effort_between(self.additive, uncontrolled, limit)
        asked = Items(resource.priced_as, uncontrolled.copy(), limit.copy(), items.lookup)
        with blame(resource.plugin_file(), f"pricing {name}"):
            curve = trace(cost, asked, reach)
            if (unbounded := curve.derivatives(reach)[0] == np.inf).any():
                shortened = uncontrolled + _SHORT_OF_A_POLE * (limit - uncontrolled)
                limit = np.where(unbounded, shortened, limit)
                reach = effort_between(self.additive, uncontrolled, limit)
            curve = vetted(
                curve,
                reach,
                lambda faulty, fault: items.refuse(
                    faulty, f"the {name} cost {cost.name!r} {fault}"
                ),
            )
            return Prices(curve, limit, self._fit(cost, asked, reach))

    def _fit(self, cost: Cost, items: Items, reach: Floats) -> Fit | None:
        fitted = cost.fitted(items.resource)
        if fitted is None:
            return None
        levels, costs, curve = fitted
        fine = np.linspace(levels.min(), levels.max(), 200)
        level_name = "recovery rate" if self.additive else "share of the uncontrolled level"
        straight = trace(lines, items, reach) if (lines := cost.unfitted()) else None
        return Fit(levels, costs, curve(levels), fine, curve(fine), level_name, straight)


class AddedRate(Kind):
    """A resource that adds to a rate, up to a `ceiling`."""

    additive = True

    def limit(self, items: Rows, resource: Any, uncontrolled: Floats) -> Floats:
        key = f"{resource.kind}.ceiling"
        ceiling = items.values(key, resource.ceiling)
        items.refuse(ceiling < uncontrolled, f"{key} is below delta. Raise it to delta or more.")
        return ceiling

    def level_for(self, items: Rows, resource: Any, uncontrolled: Floats, given: float) -> Floats:
        return np.full(len(uncontrolled), given)


def whole_share(case: Case) -> Floats:
    """The uncontrolled level of a resource whose level is a share."""
    return np.ones(len(case.beta))
