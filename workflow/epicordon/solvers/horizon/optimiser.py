"""From timelines and levers to the schedule with the fewest infections, and a bound on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.dynamics import Stock, Timeline
from epicordon.program.effects import Efforts
from epicordon.program.levers import Levers
from epicordon.program.program import Limits
from epicordon.solvers.horizon.blocks import Block, Blocks, Positions, block_of, least_of, spent
from epicordon.solvers.horizon.bound import Bounds
from epicordon.solvers.horizon.counter import Counter
from epicordon.solvers.horizon.descent import Descent, Ending
from epicordon.solvers.horizon.search import Search

OPTIMAL_GAP = 1e-3
"""The share of a plan's count by which its bound may fall short, for the plan to be optimal."""


@dataclass(frozen=True, eq=False)
class Answer:
    schedule: list[Efforts]
    """Efforts that can be stored as they are."""
    lower_bound: float
    """On the count for the budget or, if a target is met, for the money that this plan takes."""
    price: float
    """The share of the count that one more unit of money would save."""
    ending: Ending
    notes: tuple[str, ...] = ()


def fewest_infections(
    timelines: Sequence[Timeline],
    levers: Mapping[str, Levers],
    stocks: Mapping[str, Stock],
    weights: Sequence[Efforts],
    budget: float,
    target: float | None,
    limits: Limits,
) -> Answer:
    """The best plan for the budget, or with a target the cheapest whose count is at most that.

    `stocks` has the protecting blocks. Each of `weights` is a simple way to share out the money.
    """
    counter, ends = Counter(timelines), timelines[0].ends
    if not levers:
        return Answer([{} for _ in ends], math.exp(Bounds(counter).strongest({})), 0.0, "converged")
    level = None if target is None else math.log(target)
    # The best constant plan is where a schedule begins, so that it is never worse.
    stages = [np.ones(1), np.diff(ends, prepend=0) / ends[-1]][: len(ends)]
    known: list[Positions] = []
    for shares in stages:
        blocks = {name: block_of(each, stocks.get(name), shares) for name, each in levers.items()}
        if len(shares) < len(ends) and not all(b.holds(b.least) for b in blocks.values()):
            continue
        known = [{n: _over_time(blocks[n], x) for n, x in plan.items()} for plan in known]
        search = Search(counter, blocks, limits, weights)
        found = search.best_for(budget, known) if level is None else None
        if level is not None:
            found = search.cheapest_for(level, budget, known)
        assert found is not None
        known = [found.point.positions]
    money = budget
    if level is not None and search.precise(known[0]) <= level:
        money = spent(blocks, known[0])
    bound = Bounds(counter).lowest(blocks, money, found.point, limits, OPTIMAL_GAP / 2)
    schedule = _schedule(blocks, known[0], money)
    return Answer(schedule, math.exp(bound), _price(blocks, money, found), found.ending)


def _over_time(block: Block, constant: Floats) -> Floats:
    later = constant * (block.stock is None)
    return np.vstack([constant, later.repeat(len(block.low) - 1, axis=0)])


def _price(blocks: Blocks, money: float, found: Descent) -> float:
    """With no money to spare, every high price fits, and the best first purchase sets it."""
    if money > spent(blocks, least_of(blocks)) * (1 + 1e-12):
        return found.step.price
    best = 0.0
    for name, block in blocks.items():
        position, benefit = found.point.positions[name], found.point.benefits[name]
        slope = block.slopes(position.ravel())[0].reshape(position.shape)
        can_rise = (position < block.high) & (benefit > 0) & (block.costs(block.high) > 0)
        if block.stock is not None and block.stock.supply is not None:
            can_rise &= (np.cumsum(block.stock.supply) > 0)[:, None]
        if block.cap > block.costs(position).sum():
            with np.errstate(divide="ignore"):
                best = max(best, (benefit[can_rise] / slope[can_rise]).max(initial=0))
    return float(best)


def _schedule(blocks: Blocks, positions: Positions, money: float) -> list[Efforts]:
    efforts = {}
    for name, block in blocks.items():
        levers, position = block.levers, positions[name]
        effort = position if levers.additive else -np.log1p(-position)
        efforts[name] = levers.storable(
            np.where(effort >= levers.reach * (1 - 1e-12), levers.reach, effort)
        )
    periods = len(next(iter(efforts.values())))
    return [{name: x[period] for name, x in efforts.items()} for period in range(periods)]
