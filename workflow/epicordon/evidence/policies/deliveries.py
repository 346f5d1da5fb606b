"""Doses that arrive over time. A policy gives them by its own rule, as soon as it can."""

import math
from dataclasses import dataclass, replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.evidence.policies.spending import EXACT, Rule, Way
from epicordon.model.levers import ResourceLevers
from epicordon.numerics.roots import last_within
from epicordon.program.dynamics import Stock
from epicordon.program.levers import Levers


def ways_over_time(levers: ResourceLevers, periods: int, rule: Rule) -> tuple[Way, ...]:
    """The rule's ways. A level is held throughout, and doses follow the supply."""
    ways, stock = rule(levers), levers.stock
    if stock is None or (periods == 1 and stock.supply is None):
        return ways
    return tuple(Deliveries(levers, stock, periods, rule, way) for way in range(len(ways)))


@dataclass(frozen=True, eq=False)
class Deliveries:
    """In each period, spend all that the money, the supply and the capacity allow.

    The minimum coverage comes first, and money and doses are kept back for what remains of it.
    Amounts here are shares of each lever's people that are protected, as in `Stock`.
    """

    levers: Levers
    stock: Stock
    periods: int
    rule: Rule
    way: int

    def effort(self, money: float, precision: float = EXACT) -> Floats:
        stock, given, rows = self.stock, np.zeros(len(self.levers)), []
        supply = np.full(self.periods, math.inf) if stock.supply is None else stock.supply
        for period in range(self.periods):
            doses = max(supply[: period + 1].sum() - stock.units @ given, 0)
            owed = np.maximum(stock.least - given, 0)
            levers = self._open_levers(given, owed, doses)
            later = np.maximum(owed + np.expm1(-levers.least), 0)
            untouched = (given == 0) & (levers.least == 0)
            kept_back = replace(levers, fixed_cost=levers.fixed_cost * untouched)
            effort = self._spend(
                levers,
                money - kept_back.cost(-np.log1p(-later)).sum(),
                doses - max(stock.units @ later - supply[period + 1 :].sum(), 0),
                precision,
            )
            money -= levers.cost(effort).sum()
            given = given - np.expm1(-effort)
            rows.append(effort)
        return np.array(rows)

    def _open_levers(self, given: Floats, owed: Floats, doses: float) -> Levers:
        """The levers as they stand in a period, given what earlier ones did."""
        levers = self.levers.take(np.arange(len(given)))
        room = self.stock.most - given
        limit, choices = np.maximum(levers.limit, 1 - room * (room > 1e-12)), levers.choices
        if choices is not None:
            fits = choices <= -np.log(limit)[:, None] * (1 + 1e-9)
            choices = np.maximum.accumulate(choices * fits, axis=1)
            limit = np.exp(-choices[:, -1])
        least = np.minimum(owed * (owed > 1e-12), 1 - limit)
        if levers.at_most is not None:
            least[np.argsort(-owed, kind="stable")[levers.at_most :]] = 0
        if (needed := self.stock.units @ least) > doses:
            least *= doses / needed
        fees = levers.fixed_cost * (given == 0)
        return replace(
            levers, limit=limit, least=-np.log1p(-least), choices=choices, fixed_cost=fees
        )

    def _spend(self, levers: Levers, money: float, doses: float, precision: float) -> Floats:
        # A rule has fewer ways once no fixed cost is left to pay.
        way = self.rule(levers)[: self.way + 1][-1]
        most = float(np.clip(money, 0, 2 * levers.cost(levers.reach).sum()))
        share = 1.0
        if doses < math.inf:

            def excess(share: float) -> float:
                protected = -np.expm1(-way.effort(share * most, precision))
                return float(self.stock.units @ protected) - doses

            share = last_within(excess, 0, 1, EXACT / 100, 4 * precision * max(doses, 0))
        return way.effort(share * most, precision)
