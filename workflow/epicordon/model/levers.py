"""A resource's levers on one network: what each moves, how far, and at what cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.base.errors import EpicordonError
from epicordon.model.case import Case
from epicordon.model.doses import Doses, stock_of
from epicordon.model.grouping import Grouping
from epicordon.model.lookup import Rows
from epicordon.model.resources import AddedRate, Fit, Kind, whole_share
from epicordon.network.network import Network
from epicordon.numerics.curve import Curve, summed
from epicordon.program.dynamics import Stock
from epicordon.program.levers import Levers, cost_where_touched, effort_between
from epicordon.settings.resources import Resource, Vaccination

KINDS: Mapping[str, Kind] = {
    "traffic": Kind("route", lambda case: case.network.weights),
    "prevention": Kind("resident", lambda case: case.beta),
    "correction": AddedRate("removal", lambda case: case.delta),
    "distancing": Kind("place", whole_share),
    "vaccination": Doses("resident", whole_share),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ResourceLevers(Levers):
    """A lever of its own has its item's level. A shared one has a share, or the mean rate."""

    resource: str
    grouping: Grouping
    chosen: Indices
    """Which of the grouping's levers these are."""
    items: Indices
    """The rows of the edge or node table that are moved, once for each time that a lever does."""
    owner: Indices
    """The lever that moves each of `items`. Unless levers are shared, it counts from 0."""
    item_curve: Curve
    stock: Stock | None
    fit: Fit | None

    @property
    def kind(self) -> Kind:
        return KINDS[self.resource]

    @cached_property
    def names(self) -> Any:
        """Each lever's node, group or route, as an Arrow array of text."""
        return self.grouping.names(self.chosen)

    def members(self, network: Network) -> sp.csr_array:
        """Items × levers, for the edges or nodes of any network."""
        members = self.grouping.members(network)
        return members if members.shape[1] == len(self) else members[:, self.chosen]

    def shown(self, effort: Floats) -> Floats:
        """Each level as people give it: the share that remains, the recovery rate, or doses."""
        if self.stock is not None:
            return self.stock.units * -np.expm1(-effort)
        shown = self.level(effort) / (1.0 if self.additive else self.uncontrolled)
        for given in self.grouping.resource.levels or ():
            shown[np.isclose(shown, given, rtol=1e-13, atol=0)] = given
        return shown

    @property
    def untouched(self) -> Floats:
        """What `shown` gives at no effort."""
        return self.uncontrolled if self.additive else np.full(len(self), 1.0 * (not self.stock))

    def effort_for(self, shown: Floats) -> Floats:
        """The inverse of `shown`. It does not check the limits."""
        if self.stock is not None:
            return -np.log1p(-np.minimum(shown / self.stock.units, 1 - 1e-12))
        return self.effort(shown * (1.0 if self.additive else self.uncontrolled))

    def item_levels(self, effort: Floats, uncontrolled: Floats) -> Floats:
        """The level of every edge or node, given their levels when nothing is done."""
        levels = uncontrolled.copy()
        if not self.grouping.shared:
            levels[self.items] = self.level(effort)
        elif self.additive:
            np.add.at(levels, self.items, effort[self.owner])
        else:
            np.multiply.at(levels, self.items, self.level(effort)[self.owner])
        return levels

    def item_costs(self, effort: Floats, fixed: Floats, length: float, count: int) -> Floats:
        """The cost at each of `count` edges or nodes. A lever's `fixed` cost is split evenly."""
        costs = length * cost_where_touched(self.item_curve, effort[self.owner])
        if fixed.any():
            costs += (fixed / np.bincount(self.owner))[self.owner]
        return sum_by(self.items, costs, count)


class _Members:
    """The items of some of a grouping's levers."""

    def __init__(self, grouping: Grouping, chosen: Indices, uncontrolled: Floats) -> None:
        members = grouping.members(grouping.network).tocsc()
        members = members if len(chosen) == members.shape[1] else members[:, chosen]
        self.items: Indices = members.indices
        self.owner: Indices = np.arange(len(chosen), dtype=members.indices.dtype)
        if grouping.shared:
            times = members.data.astype(np.intp)
            self.items = self.items.repeat(times)
            self.owner = self.owner.repeat(np.diff(members.indptr)).repeat(times)
            self._starts = np.searchsorted(self.owner, np.arange(len(chosen)))
        self.rows = Rows(grouping.network, self.items, of_edges=grouping.by is not None)
        self.uncontrolled, self.chosen = uncontrolled[self.items], chosen
        self._shared = grouping.shared

    def highest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._starts) if self._shared else values

    def lever_level(self, kind: Kind, levels: Floats) -> Floats:
        """The furthest level of each lever that takes none of its items past `levels`."""
        if not self._shared:
            return levels
        if not kind.additive:
            return self.highest(levels / self.uncontrolled)
        mean = np.add.reduceat(self.uncontrolled, self._starts) / np.bincount(self.owner)
        return mean - self.highest(self.uncontrolled - levels)


def build_levers(
    case: Case, resource: Resource, grouping: Grouping, wanted: Mask, periods: int
) -> ResourceLevers | None:
    """Price the wanted levers that have room to move. None if there are none."""
    kind = KINDS[resource.kind]
    chosen, everywhere = np.flatnonzero(wanted), kind.uncontrolled(case)
    while len(chosen):
        members = _Members(grouping, chosen, everywhere)
        item_limit = kind.limit(members.rows, resource, members.uncontrolled)
        stock = None
        if isinstance(resource, Vaccination):
            stock = stock_of(members.rows, resource, members.owner, len(chosen), periods)
        uncontrolled = members.lever_level(kind, members.uncontrolled)
        limit, choices = _usable(kind, resource, members, item_limit)
        if (movable := limit != uncontrolled).all():
            break
        chosen = chosen[movable]
    else:
        return None
    prices = kind.prices(members.rows, resource, members.uncontrolled, item_limit)
    if prices.limit is not item_limit:
        limit, choices = _usable(kind, resource, members, prices.limit)
    least = np.zeros(len(chosen))
    if stock is not None and periods == 1:
        least = effort_between(False, uncontrolled, np.maximum(1 - stock.least, limit))
    fixed_cost = np.zeros(len(chosen))
    if resource.fixed_cost:
        key = f"{resource.kind}.fixed_cost"
        fixed_cost = members.highest(members.rows.amounts(key, resource.fixed_cost))
    return ResourceLevers(
        additive=kind.additive,
        uncontrolled=uncontrolled,
        limit=limit,
        least=least,
        curve=summed(prices.curve, members.owner, len(chosen)) if grouping.shared else prices.curve,
        fixed_cost=fixed_cost,
        cap=resource.cap,
        at_most=resource.at_most,
        choices=choices,
        resource=resource.kind,
        grouping=grouping,
        chosen=chosen,
        items=members.items,
        owner=members.owner,
        item_curve=prices.curve,
        stock=stock,
        fit=prices.fit,
    )


def _usable(
    kind: Kind, resource: Resource, members: _Members, item_limit: Floats
) -> tuple[Floats, Floats | None]:
    """Each lever's limit, and its choices of effort. One beyond the limit becomes zero."""
    limit = members.lever_level(kind, item_limit)
    if resource.levels is None:
        return limit, None
    uncontrolled = members.lever_level(kind, members.uncontrolled)
    reach, levels = effort_between(kind.additive, uncontrolled, limit), []
    for given in resource.levels:
        level = members.lever_level(
            kind, kind.level_for(members.rows, resource, members.uncontrolled, given)
        )
        effort = effort_between(kind.additive, uncontrolled, level)
        within = (effort >= 0) & (effort <= reach * (1 + 1e-12))
        if not within.any():
            raise EpicordonError(
                f"{resource.kind}.levels: no lever can be set to {given:g}, which lies outside the "
                "range from untouched to the floor, ceiling or uptake. Change one of them."
            )
        levels.append(np.where(within, level, uncontrolled))
    furthest = np.max(levels, axis=0) if kind.additive else np.min(levels, axis=0)
    efforts = effort_between(kind.additive, uncontrolled, np.array(levels))
    return furthest, np.sort(efforts.T, axis=1)
