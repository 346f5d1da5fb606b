"""Vaccination. Its level is the share that stays susceptible: 1 − efficacy × coverage."""

from typing import Any

import numpy as np

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.base.errors import EpicordonError
from epicordon.model.lookup import Rows, population
from epicordon.model.resources import Kind, Prices
from epicordon.numerics.curve import Curve, Exponential
from epicordon.program.dynamics import Stock
from epicordon.settings.resources import Vaccination

# A perfect vaccine for everybody would be an infinite effort.
_LEAST_REMAINING = 1e-9


class Doses(Kind):
    protecting = True

    def limit(self, items: Rows, resource: Any, uncontrolled: Floats) -> Floats:
        most = (items.shares(f"vaccination.{key}", getattr(resource, key)) for key in _CEILINGS)
        return _remaining(items, resource, np.minimum(*most))

    def level_for(self, items: Rows, resource: Any, uncontrolled: Floats, given: float) -> Floats:
        if given > 1:
            raise EpicordonError(
                f"vaccination.levels: {given:g} is above 1. Give a share of the people."
            )
        return _remaining(items, resource, given)

    def prices(self, items: Rows, resource: Any, uncontrolled: Floats, limit: Floats) -> Prices:
        price = items.amounts("vaccination.price", resource.price)
        return Prices(Curve(terms=(Exponential(-price * _doses(items, resource), -1.0),)), limit)


_CEILINGS = ("uptake", "capacity")


def stock_of(items: Rows, resource: Vaccination, owner: Indices, count: int, periods: int) -> Stock:
    """The limits on doses over all periods. Item k belongs to the lever `owner[k]`."""

    def highest(values: Floats) -> Floats:
        found = np.full(count, -np.inf)
        np.maximum.at(found, owner, values)
        return found

    efficacy = _efficacy(items, resource)
    items.refuse(
        efficacy < highest(efficacy)[owner],
        "vaccination.efficacy differs from the rest of its group. Give a group one efficacy.",
    )
    minimum, uptake, capacity = (
        items.shares(f"vaccination.{key}", getattr(resource, key))
        for key in ("minimum", *_CEILINGS)
    )
    items.refuse(
        highest(minimum)[owner] > np.minimum(uptake, periods * capacity) * (1 + 1e-12),
        "vaccination.minimum is above what `uptake` and `capacity` allow. Lower it, or raise them.",
    )
    supply = None if resource.supply is None else np.broadcast_to(resource.supply, periods)
    stock = Stock(
        units=sum_by(owner, _doses(items, resource), count),
        least=highest(1 - _remaining(items, resource, minimum)),
        most=1 - highest(_remaining(items, resource, uptake)),
        supply=supply,
    )
    if supply is not None and stock.units @ stock.least > supply.sum() * (1 + 1e-12):
        raise EpicordonError(
            f"vaccination.minimum takes {stock.units @ stock.least:,.0f} doses, and `supply` "
            f"brings {supply.sum():,.0f}. Lower the minimum, or raise the supply."
        )
    return stock


def _efficacy(items: Rows, resource: Vaccination) -> Floats:
    efficacy = items.shares("vaccination.efficacy", resource.efficacy)
    items.refuse(
        efficacy == 0, "vaccination.efficacy is 0. List such nodes in `protect_nodes` instead."
    )
    return efficacy


def _remaining(items: Rows, resource: Vaccination, coverage: Floats | float) -> Floats:
    return np.maximum(1 - _efficacy(items, resource) * coverage, _LEAST_REMAINING)


def _doses(items: Rows, resource: Vaccination) -> Floats:
    """N / efficacy: the doses for each unit of the share that is protected."""
    return population(items.network, "`vaccination`")[items.rows] / _efficacy(items, resource)
