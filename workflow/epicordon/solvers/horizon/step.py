"""One step of the descent: the best affordable positions under a separable model of the value.

The model of each lever is −benefit · d + stiffness · d² / 2 for a move d. Costs are the true ones,
so kinks, poles and free levers need no care. At a price of money each lever responds alone, and a
search finds the price at which the responses are affordable.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.roots import last_within
from epicordon.solvers.horizon.blocks import ROUNDING, Block, Blocks, Positions, least_of, spent
from epicordon.solvers.horizon.rationing import ration

# Money is never quite free: all of it is worth this much value. So idle levers are given back.
_WORTH_OF_ALL = 1e-9
# The value that the search for a price may leave unclaimed.
_PRICE_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Step:
    positions: Positions
    price: float = 0.0
    """The value of one more unit of budget."""
    cap_prices: dict[str, float] = field(default_factory=dict)
    """What a block's cap adds to that."""
    supply_prices: dict[str, Floats] = field(default_factory=dict)
    """The value of one more unit of a block's supply in each period."""


@dataclass(frozen=True, eq=False)
class _Offer:
    """The response to a price, and how much more than the money it costs."""

    step: Step
    price: float
    excess: float


def best_step(
    blocks: Blocks,
    budget: float,
    start: Positions,
    benefits: Positions,
    stiffness: Positions,
    guess: Step | None = None,
) -> Step:
    """`start` need not be affordable. `guess` has prices to begin with."""
    guess = guess or Step(start)
    models = {n: _Model(block, start[n], benefits[n], stiffness[n]) for n, block in blocks.items()}
    money = min(budget, sum(block.everything for block in blocks.values()))
    lowest = _WORTH_OF_ALL / money if money > 0 else 1e-100

    def alone(name: str, price: float) -> Step:
        return Step({name: models[name].response(price)}, price)

    capped = {}
    for name, block in blocks.items():
        if block.cap < budget:
            known = guess.price + guess.cap_prices.get(name, 0.0)
            capped[name] = _affordable(
                {name: block}, partial(alone, name), block.cap, lowest, known
            )

    def together(price: float) -> Step:
        positions, cap_prices, supply_prices, extra = {}, {}, {}, 0.0
        for name, block in blocks.items():
            is_capped = name in capped and capped[name].price >= price
            own = capped[name] if is_capped else alone(name, price)
            positions[name], surcharge = own.positions[name], own.price - price
            if not block.holds(positions[name]):
                # With the budget among its own limits, a lone block needs no search for a price.
                positions[name], surcharge, supply_prices[name] = ration(
                    block, min(block.cap, budget), models[name].wanted(price), stiffness[name]
                )
            if name in capped:
                cap_prices[name] = surcharge
            else:
                extra += surcharge
        return Step(positions, price + extra, cap_prices, supply_prices)

    typical = guess.price or _mean_price(models.values())
    step = _affordable(blocks, together, budget, lowest, typical if budget <= money else 0.0)
    is_slack = spent(blocks, step.positions) < budget * (1 - 1e-6) and step.price < 1e3 * lowest
    return replace(step, price=0.0) if is_slack or budget == np.inf else step


def _mean_price(models: Iterable["_Model"]) -> float:
    """The benefit of the money that is spent already."""
    benefit = cost = 0.0
    for model in models:
        moved = np.flatnonzero(model.start)
        benefit += model.benefit[moved] @ model.start[moved]
        cost += model.slope[moved] @ model.start[moved]
    return benefit / cost if benefit > 0 and 0 < cost < np.inf else 0.0


def _affordable(
    blocks: Blocks, respond: Callable[[float], Step], money: float, lowest: float, guess: float
) -> Step:
    """The response at the lowest price, from `lowest` up, at which it costs at most `money`."""

    def offer(price: float) -> _Offer:
        step = respond(price)
        return _Offer(step, price, spent(blocks, step.positions) - money)

    def fits(one: _Offer) -> bool:
        return one.excess <= money * ROUNDING

    # A block that meets the budget by its own means does so at the lowest price.
    is_lone_stock = len(blocks) == 1 and not all(b.is_simple for b in blocks.values())
    latest = other = offer(lowest if is_lone_stock else max(guess, lowest))
    factor = 1.1 if latest.price > lowest else 1e3
    while fits(latest) == fits(other):
        if fits(latest) and latest.price <= lowest:
            return latest.step
        if latest.price > 1e120:
            return replace(latest.step, positions=_free_part(blocks, latest.step.positions))
        price = max(latest.price / factor, lowest) if fits(latest) else latest.price * factor
        other, latest, factor = latest, offer(price), min(factor**3, 1e10)
    under, over = (latest, other) if fits(latest) else (other, latest)
    for attempt in range(100):
        if (under.price - over.price) * min(over.excess, -under.excess) <= _PRICE_GAP:
            break
        price = math.sqrt(under.price * over.price)
        if under.price < 2 * over.price and attempt % 4 < 3 and latest.excess != other.excess:
            slope = (latest.price - other.price) / (latest.excess - other.excess)
            secant = latest.price - slope * latest.excess
            price = secant if over.price < secant < under.price else price
        if not over.price < price < under.price:
            break
        other, latest = latest, offer(price)
        under, over = (latest, over) if fits(latest) else (under, latest)
    return _between(blocks, under, over, money)


def _between(blocks: Blocks, under: _Offer, over: _Offer, money: float) -> Step:
    """The blend of two responses that spends the money."""
    first, last = under.step.positions, over.step.positions

    def blend(share: float) -> Positions:
        return {name: first[name] + share * (last[name] - first[name]) for name in blocks}

    def overrun(share: float) -> float:
        costs = {name: blocks[name].costs(x).sum() for name, x in blend(share).items()}
        limits = [(sum(costs.values()), money), *((costs[n], blocks[n].cap) for n in blocks)]
        return max(cost - most * (1 + ROUNDING) for cost, most in limits)

    share = max(under.excess / (under.excess - over.excess), 0.0)
    if overrun(share) > 0:
        share = last_within(overrun, 0.0, share, 1e-9)
    price = under.step.price + share * (over.step.price - under.step.price)
    return replace(under.step, positions=blend(share), price=price)


def _free_part(blocks: Blocks, positions: Positions) -> Positions:
    """The cheapest positions, but with the moves that cost nothing."""
    kept = least_of(blocks)
    for name, block in blocks.items():
        is_free = block.costs(positions[name]) <= block.costs(block.low)
        free = np.where(is_free, np.maximum(positions[name], block.least), block.least)
        kept[name] = free if block.holds(free) else block.least
    return kept


class _Model:
    """The separable model of one block."""

    def __init__(self, block: Block, start: Floats, benefit: Floats, stiffness: Floats) -> None:
        self.block, self.start, self.stiffness = block, start.ravel(), stiffness.ravel()
        self.benefit = benefit.ravel()
        self.slope, self.bend = block.slopes(self.start)

    def wanted(self, price: float) -> Floats:
        """The response to a linear cost, if there were no limits."""
        move = (self.benefit - price * self.slope) / self.stiffness
        return (self.start + move).reshape(self.block.low.shape)

    def response(self, price: float) -> Floats:
        """Each lever's nearest minimum of the model plus its priced cost, by Newton's method."""
        block = self.block
        if block.stock is not None:
            return np.clip(self.wanted(price), block.low, block.high)
        found, entries = self.start.copy(), np.arange(len(self.start))
        position, slope, bend = self.start, self.slope, self.bend
        low, high = block.low.ravel(), block.high.ravel()
        with np.errstate(all="ignore"):
            for attempt in range(100):
                stiffness, benefit = self.stiffness[entries], self.benefit[entries]
                rise = stiffness * (position - self.start[entries]) - benefit + price * slope
                low, high = np.where(rise < 0, position, low), np.where(rise > 0, position, high)
                newton = rise / (stiffness + price * np.fmax(bend, 0))
                moved = np.fmin(np.fmax(position - newton, low), high)
                settled = np.abs(rise) <= 1e-4 * np.abs(benefit)
                if attempt > 7:
                    # Newton's method alone would jump to and fro across a kink.
                    inside = (low < moved) & (moved < high) & (attempt % 2 == 0)
                    moved = np.where(inside | settled, moved, (low + high) / 2)
                found[entries] = moved
                pending = np.flatnonzero(~settled & (high - low > 1e-10 * high))
                if not len(pending):
                    break
                entries, position, low, high = (a[pending] for a in (entries, moved, low, high))
                slope, bend = block.slopes(position, entries)
        return found.reshape(block.low.shape)
