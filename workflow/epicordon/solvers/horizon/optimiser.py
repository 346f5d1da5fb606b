"""From timelines and levers to the schedule with the fewest infections, and a bound on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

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
from epicordon.solvers.horizon.objective import log_count
from epicordon.solvers.horizon.search import Found, Search
from epicordon.solvers.horizon.storing import paid, schedule_of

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
    is_cheapest: bool = True
    """False if whole decisions leave open whether a cheaper plan meets the target."""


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
    bounds, level = Bounds(counter), None if target is None else math.log(target)
    if not levers:
        return Answer([{} for _ in ends], _count(bounds.strongest({})), 0.0, "converged")

    def search_over(shares: Floats) -> Search:
        blocks = {name: block_of(each, stocks.get(name), shares) for name, each in levers.items()}
        return Search(counter, blocks, limits, weights)

    search, rival = search_over(np.diff(ends, prepend=0) / ends[-1]), None
    if len(ends) > 1:
        rival = _best_constant(search_over(np.ones(1)), search, bounds, budget, level)
    found = _solve(search, bounds, budget, level, rival)
    blocks, point = search.blocks, found.descent.point
    is_met = level is not None and search.precise(point.positions) <= level + 1e-7
    money = _paid(blocks, point.positions) if is_met else budget
    bound = found.bound
    if bound < point.value - OPTIMAL_GAP / 2:
        bound = max(bound, bounds.lowest(blocks, money, point, limits, OPTIMAL_GAP / 2))
    return Answer(
        schedule_of(blocks, point.positions, budget),
        _count(bound),
        _price(blocks, money, found.descent),
        found.descent.ending,
        found.is_cheapest or not is_met,
    )


def _solve(
    search: Search, bounds: Bounds, budget: float, level: float | None, rival: Descent | None = None
) -> Found:
    """An answer that is no worse than the rival."""
    if not any(block.levers.discrete for block in search.blocks.values()):
        return Found(search.answer(budget, level, [rival.point.positions] if rival else []))
    # Imported here, since SciPy's integer solver is slow to load.
    from epicordon.solvers.horizon.discrete import solve_discrete

    found = solve_discrete(search, bounds, budget, level, OPTIMAL_GAP / 2)
    if rival is None:
        return found

    def rank(descent: Descent) -> tuple[bool, float]:
        positions = descent.point.positions
        is_met = level is not None and search.precise(positions) <= level + 1e-7
        return not is_met, _paid(search.blocks, positions) if is_met else descent.value

    return replace(found, descent=min(found.descent, rival, key=rank))


def _best_constant(
    constant: Search, search: Search, bounds: Bounds, budget: float, level: float | None
) -> Descent | None:
    """The best plan without a schedule, as a plan with one. None if the stocks allow none."""
    for block in constant.blocks.values():
        at_most = np.inf if block.levers.at_most is None else block.levers.at_most
        if not block.holds(block.least) or np.count_nonzero(block.low) > at_most:
            return None
    found = _solve(constant, bounds, budget, level).descent
    positions = {n: _over_time(search.blocks[n], x) for n, x in found.point.positions.items()}
    return replace(found, point=search.evaluate(positions))


def _count(value: float) -> float:
    return math.exp(value) if value > log_count(0) else 0.0


def _paid(blocks: Blocks, positions: Positions) -> float:
    return sum(paid(block, positions[name]) for name, block in blocks.items())


def _over_time(block: Block, constant: Floats) -> Floats:
    later = constant * (block.stock is None)
    return np.vstack([constant, later.repeat(len(block.low) - 1, axis=0)])


def _price(blocks: Blocks, money: float, found: Descent) -> float:
    """The descent's price. Where it has none, the best next purchase sets it: with no money to
    spare every high price fits, and the time may end before the first step."""
    is_discrete = any(block.levers.discrete for block in blocks.values())
    is_spent = spent(blocks, found.point.positions) >= money * (1 - 1e-6)
    is_unpriced = found.ending == "time" and is_spent and not found.step.price
    if is_discrete or not (is_unpriced or money <= spent(blocks, least_of(blocks)) * (1 + 1e-12)):
        return found.step.price
    best = 0.0
    for name, block in blocks.items():
        position, benefit = found.point.positions[name], found.point.benefits[name]
        slope = block.derivatives(position.ravel())[1].reshape(position.shape)
        can_rise = (position < block.high) & (benefit > 0) & (block.costs(block.high) > 0)
        if block.stock is not None and block.stock.supply is not None:
            can_rise &= (np.cumsum(block.stock.supply) > 0)[:, None]
        if block.cap > block.costs(position).sum():
            with np.errstate(divide="ignore"):
                best = max(best, (benefit[can_rise] / slope[can_rise]).max(initial=0))
    return float(best)
