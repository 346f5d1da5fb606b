"""The nearest positions that obey a stock, by a primal-dual interior-point method.

The limits are each entry's range, each lever's total, the supply so far, and the money. The first
two leave a Newton system that splits by lever, so only the others need a dense solve.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from epicordon.base.arrays import Floats, Mask
from epicordon.numerics.curve import Curve
from epicordon.program.dynamics import Stock
from epicordon.solvers.horizon.blocks import Block

_GAP = 1e-10
_MOST_ITERATIONS = 80
_FIRST_LEVERS = 100


def ration(
    block: Block, money: float, wanted: Floats, stiffness: Floats, in_use: Mask | bool = False
) -> tuple[Floats, float, Floats]:
    """Minimise Σ stiffness (position − wanted)² / 2. With it, the prices of money and of supply.

    A scarce stock goes to few levers, so others join only while they would pay those prices.
    Those `in_use` are a guess at the few.
    """
    stock, price = block.stock, np.reshape(block.curve.slope, wanted.shape)
    assert stock is not None
    worth = np.where(block.high > block.low, stiffness * (wanted - block.low), -np.inf)
    if stock.supply is not None:
        worth[np.cumsum(stock.supply) == 0] = -np.inf
    chosen = (stock.least > 0) | block.low.any(axis=0)
    if np.count_nonzero(in_use) < len(chosen) / 4:
        chosen |= in_use
    surplus = np.maximum((worth / stock.units).max(axis=0), 1e-300)
    count = _FIRST_LEVERS
    while True:
        joining = np.argsort(-surplus * ~chosen)[:count]
        chosen[joining[surplus[joining] > 0]] = True
        some, count = np.flatnonzero(chosen), 3 * count
        part = replace(
            block,
            low=block.low.take(some, 1),
            high=block.high.take(some, 1),
            curve=Curve(slope=price[:, some].ravel()),
            stock=Stock(stock.units[some], stock.least[some], stock.most[some], stock.supply),
        )
        position = block.low.copy()
        position[:, some], of_money, of_supply = _solved(
            part, money, wanted.take(some, 1), stiffness.take(some, 1)
        )
        charge = of_money * price + np.outer(of_supply, stock.units)
        surplus = np.maximum((worth - charge) / stock.units, 0).max(axis=0) * ~chosen
        if not surplus.any():
            return position, of_money, of_supply


def _solved(
    block: Block, money: float, wanted: Floats, stiffness: Floats
) -> tuple[Floats, float, Floats]:
    limits = _Limits(block, money)
    if not limits.free.any():
        return block.least, 0.0, np.zeros(len(block.low))
    width = limits.free * (block.high - block.low)
    position = block.low + width / 2
    pull = np.abs(stiffness * (wanted - block.low))
    slack = np.maximum(limits.most - limits.usage(position), limits.sizes / 2)
    dual = max(float((pull * width).max()), 1e-300) / slack
    scale = max(float(np.vdot(np.maximum(stiffness * wanted, 0), width)), 1e-6)
    for _ in range(_MOST_ITERATIONS):
        overrun = limits.usage(position) + slack - limits.most
        gap = slack @ dual
        if gap <= _GAP * min(scale, 1) and (np.abs(overrun) <= 1e-9 * limits.sizes).all():
            break
        slope = stiffness * (position - wanted) + limits.charge(dual)
        solve = limits.solver(stiffness, dual / slack)
        aim = np.zeros(len(slack))
        for is_corrector in (False, True):
            pressure = (aim + dual * overrun) / slack - dual
            move = solve(-slope - limits.charge(pressure))
            used = limits.usage(move)
            by_slack, by_dual = -overrun - used, pressure + dual / slack * used
            length = 1 / max(
                1.0, -(by_slack / slack).min() / 0.995, -(by_dual / dual).min() / 0.995
            )
            if not is_corrector:
                ahead = (slack + length * by_slack) @ (dual + length * by_dual)
                aim = (ahead / gap) ** 3 * gap / len(slack) - length * by_slack * by_dual
        if not (np.isfinite(move).all() and length > 1e-8):
            break
        position = position + length * move
        slack, dual = slack + length * by_slack, dual + length * by_dual
    return _repaired(block, money, limits.snapped(position, dual, pull)), *limits.prices(dual)


class _Limits:
    """All limits as usage(position) ≤ most, in one flat array."""

    def __init__(self, block: Block, money: float) -> None:
        assert block.stock is not None
        self.block, self.stock = block, block.stock
        stock, (periods, count) = block.stock, block.low.shape
        self.price = np.reshape(block.curve.slope, (periods, count))[0]
        arrived = np.full(periods, np.inf) if stock.supply is None else np.cumsum(stock.supply)
        # An entry that cannot move would leave no interior.
        self.free = block.high > block.low
        self.free &= (arrived > np.cumsum(block.low @ stock.units))[:, None]
        self.free &= (self.price == 0) | (money > block.low.sum(axis=0) @ self.price)
        self.entries = np.flatnonzero(self.free)
        low, high = block.low, np.where(self.free, block.high, block.low)
        moves = self.free.any(axis=0)
        self.filled = np.flatnonzero(moves & (high.sum(axis=0) > stock.most))
        self.owed = np.flatnonzero(moves & (low.sum(axis=0) < stock.least))
        is_short = np.cumsum(high @ stock.units) > arrived
        self.short = np.flatnonzero(is_short & (np.cumsum(self.free.any(axis=1)) > 0))
        self.pays = np.flatnonzero([high.sum(axis=0) @ self.price > money])
        width = (high - low).take(self.entries)
        parts = [
            (-low.take(self.entries), width),
            (high.take(self.entries), width),
            (stock.most[self.filled], stock.most[self.filled]),
            (-stock.least[self.owed] * (1 - 1e-11), stock.least[self.owed]),
            (arrived[self.short], arrived[self.short]),
            (np.full(len(self.pays), money),) * 2,
        ]
        self.most, self.sizes = map(np.concatenate, zip(*parts, strict=True))
        self._ends = np.cumsum([len(most) for most, _ in parts])[:-1]

    def usage(self, position: Floats) -> Floats:
        own, totals = position.take(self.entries), position.sum(axis=0)
        return np.concatenate(
            [-own, own, totals[self.filled], -totals[self.owed], self._shared_usage(position)]
        )

    def _shared_usage(self, position: Floats) -> Floats:
        supplied = np.cumsum(position @ self.stock.units)[self.short]
        return np.append(supplied, (position @ self.price).sum().repeat(len(self.pays)))

    def _shared_prices(self, dual: Floats) -> tuple[float, Floats]:
        by_period = np.zeros(len(self.free))
        by_period[self.short] = dual[: len(self.short)]
        return float(dual[len(self.short) :].sum()), np.cumsum(by_period[::-1])[::-1]

    def _shared_charge(self, dual: Floats) -> Floats:
        of_money, of_supply = self._shared_prices(dual)
        return np.outer(of_supply, self.stock.units) + of_money * self.price

    def prices(self, dual: Floats) -> tuple[float, Floats]:
        return self._shared_prices(dual[self._ends[3] :])

    def charge(self, dual: Floats) -> Floats:
        """The transpose of `usage`."""
        below, above, filled, owed, *_ = np.split(dual, self._ends)
        charge, by_lever = self._shared_charge(dual[self._ends[3] :]), np.zeros(len(self.price))
        by_lever[self.filled] += filled
        by_lever[self.owed] -= owed
        charge.ravel()[self.entries] += above - below
        return charge + by_lever

    def solver(self, stiffness: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        """The inverse of diag(stiffness) + usageᵀ diag(weights) usage, by Woodbury's identity."""
        below, above, filled, owed, *_ = np.split(weights, self._ends)
        give, by_lever = np.zeros(stiffness.shape), np.zeros(len(self.price))
        give.ravel()[self.entries] = 1 / (stiffness.take(self.entries) + below + above)
        by_lever[self.filled] += filled
        by_lever[self.owed] += owed
        pooled = by_lever / (1 + by_lever * give.sum(axis=0))

        def by_levers(force: Floats) -> Floats:
            return give * (force - pooled * (give * force).sum(axis=0))

        shared = weights[self._ends[3] :]
        if not len(shared):
            return by_levers
        units = give * self.stock.units
        periods = np.diag(units @ self.stock.units) - (units * pooled) @ units.T
        coupling = np.diag(1 / shared)
        count = len(self.short)
        coupling[:count, :count] += periods.cumsum(0).cumsum(1)[np.ix_(self.short, self.short)]
        if len(self.pays):
            column = self._shared_usage(by_levers(self.price))
            coupling[-1] += column
            coupling[:-1, -1] += column[:-1]
        coupling[np.diag_indices_from(coupling)] *= 1 + 1e-14
        factors = lu_factor(coupling, check_finite=False)

        def solve(force: Floats) -> Floats:
            dual = lu_solve(factors, self._shared_usage(by_levers(force)), check_finite=False)
            return by_levers(force - self._shared_charge(dual))

        return solve

    def snapped(self, position: Floats, dual: Floats, pull: Floats) -> Floats:
        """On each bound whose multiplier is larger than the distance to it, both in proportion."""
        below, above, *_ = np.split(dual, self._ends)
        low, high, own = (a.take(self.entries) for a in (self.block.low, self.block.high, position))
        size = (pull + np.abs(self._shared_charge(dual[self._ends[3] :]))).take(self.entries)
        reach = np.minimum(high - low, (own - low).max())
        own = np.where(above * reach > size * (high - own), high, own)
        own = np.where(below * reach > size * (position.take(self.entries) - low), low, own)
        snapped = self.block.low.copy()
        snapped.ravel()[self.entries] = np.clip(own, low, high)
        return snapped


def _repaired(block: Block, money: float, position: Floats) -> Floats:
    """Without what the method's tolerance and the snapping left beyond the limits."""
    stock, low = block.stock, block.low
    assert stock is not None

    def fraction(part: Floats, whole: Floats) -> Floats:
        return np.clip(part / np.maximum(whole, 1e-300), 0, 1)

    room = (block.high - position) * (position > low)
    position = position + room * fraction(stock.least - position.sum(axis=0), room.sum(axis=0))
    extra = position - low
    position = position - extra * fraction(position.sum(axis=0) - stock.most, extra.sum(axis=0))
    limits = [(len(low), np.reshape(block.curve.slope, low.shape)[0], money)]
    if stock.supply is not None:
        limits += [(p + 1, stock.units, most) for p, most in enumerate(np.cumsum(stock.supply))]
    used = np.cumsum(position @ stock.units)
    for end, usage, most in limits:
        if usage is stock.units and used[end - 1] <= most:
            continue
        # First from the levers that have more than they are owed, and not from full entries.
        for spares_full, spares_owed in ((True, True), (False, True), (False, False)):
            if (excess := position[:end].sum(axis=0) @ usage - most) <= 0:
                break
            extra = (position - low)[:end] * (usage > 0)
            extra *= (position < block.high)[:end] if spares_full else 1
            if spares_owed:
                extra *= fraction(position.sum(axis=0) - stock.least, extra.sum(axis=0))
            position[:end] -= extra * fraction(excess, extra.sum(axis=0) @ usage)
    return position if block.holds(position) else block.least
