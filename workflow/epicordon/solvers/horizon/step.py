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
from epicordon.solvers.horizon.blocks import ROUNDING, Blocks, Positions, least_of, spent
from epicordon.solvers.horizon.rationing import ration
from epicordon.solvers.horizon.response import Response

# The value of what everything costs. Money is never quite free, so idle levers are given back.
_WORTH_OF_ALL = 1e-9
_LEAST_GAP = 1e-9
_HIGHEST_PRICE = 1e100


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
    gap: float = 0.0,
) -> Step:
    """`start` need not be affordable. `guess` has prices to begin with, and the search for better
    ones may leave a value of `gap` unclaimed."""
    guess = guess or Step(start)
    responses = {
        n: Response(block, start[n], benefits[n], stiffness[n]) for n, block in blocks.items()
    }
    everything = sum(block.everything for block in blocks.values())
    lowest = _WORTH_OF_ALL / everything if everything > 0 else 1e-100

    def alone(name: str, price: float) -> Step:
        return Step({name: responses[name].at(price)}, price)

    capped = {}
    for name, block in blocks.items():
        if block.cap < budget:
            known = guess.price + guess.cap_prices.get(name, 0.0)
            capped[name] = _affordable(
                {name: block}, partial(alone, name), block.cap, lowest, known, gap
            )

    def together(price: float) -> Step:
        positions, cap_prices, supply_prices, extra = {}, {}, {}, 0.0
        for name, block in blocks.items():
            is_capped = name in capped and capped[name].price >= price
            own = capped[name] if is_capped else alone(name, price)
            positions[name], surcharge = own.positions[name], own.price - price
            if not block.holds(positions[name]):
                # With the budget among its own limits, a lone block needs no search for a price.
                wanted, in_use = responses[name].unlimited(price), start[name].sum(axis=0) > 0
                positions[name], surcharge, supply_prices[name] = ration(
                    block, min(block.cap, budget), wanted, stiffness[name], in_use
                )
            if name in capped:
                cap_prices[name] = surcharge
            else:
                extra += surcharge
        return Step(positions, price + extra, cap_prices, supply_prices)

    typical = guess.price or _mean_price(responses.values())
    step = _affordable(
        blocks, together, budget, lowest, typical if budget <= everything else 0.0, gap
    )
    is_slack = spent(blocks, step.positions) < budget * (1 - 1e-6) and step.price < 1e3 * lowest
    return replace(step, price=0.0) if is_slack or budget == np.inf else step


def _mean_price(responses: Iterable[Response]) -> float:
    """The benefit of the money that is spent already."""
    benefit = cost = 0.0
    for response in responses:
        moved = np.flatnonzero(response.start)
        benefit += float(response.benefit[moved] @ response.start[moved])
        cost += float(response.slope[moved] @ response.start[moved])
    return benefit / cost if benefit > 0 and 0 < cost < np.inf else 0.0


def _affordable(
    blocks: Blocks,
    respond: Callable[[float], Step],
    money: float,
    lowest: float,
    guess: float,
    gap: float,
) -> Step:
    """The response at the lowest price, from `lowest` up, at which it costs at most `money`."""

    def offer(price: float) -> _Offer:
        step = respond(price)
        return _Offer(step, price, spent(blocks, step.positions) - money)

    def fits(one: _Offer) -> bool:
        return one.excess <= money * ROUNDING

    # Rationing keeps a stock within the money at any price, and is most accurate at a low one.
    is_rationed = not all(block.is_simple for block in blocks.values())
    if money <= spent(blocks, least_of(blocks)) * (1 + ROUNDING):
        step = respond(lowest if is_rationed else _HIGHEST_PRICE)
        return Step(_free_part(blocks, step.positions, money), supply_prices=step.supply_prices)
    latest = other = offer(lowest if is_rationed and len(blocks) == 1 else max(guess, lowest))
    factor = 1.1 if latest.price > lowest else 1e3
    while fits(latest) == fits(other):
        if fits(latest) and latest.price <= lowest:
            return latest.step
        if latest.price > _HIGHEST_PRICE:
            return replace(latest.step, positions=_free_part(blocks, latest.step.positions, money))
        price = max(latest.price / factor, lowest) if fits(latest) else latest.price * factor
        other, latest, factor = latest, offer(price), min(factor**3, 1e10)
    under, over = (latest, other) if fits(latest) else (other, latest)
    for attempt in range(100):
        unclaimed = (under.price - over.price) * min(over.excess, -under.excess)
        # The second limit gets the price right also where the money is worth next to nothing.
        if unclaimed <= min(max(gap, _LEAST_GAP), 1e-4 * over.price * money):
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


def _free_part(blocks: Blocks, positions: Positions, money: float) -> Positions:
    """The cheapest positions, but with the moves that cost nothing."""
    kept = least_of(blocks)
    for name, block in blocks.items():
        position = positions[name]
        is_free = block.costs(position) <= block.costs(block.low)
        free = np.where(is_free, np.maximum(position, block.least), block.least)
        for moved in (position, free):
            if block.holds(moved) and spent(blocks, kept | {name: moved}) <= money * (1 + ROUNDING):
                kept[name] = moved
                break
    return kept
