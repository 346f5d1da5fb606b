"""The count as an objective of the discrete search, for `levels`, `at_most` and `fixed_cost`.

The search sees each block's entries, period after period, in their natural variables.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.program.effects import Efforts
from epicordon.solvers.horizon.blocks import Block, Blocks, Positions, least_of, spent
from epicordon.solvers.horizon.bound import Bounds, affordable_ranges
from epicordon.solvers.horizon.counter import ACCURACY
from epicordon.solvers.horizon.descent import Descent
from epicordon.solvers.horizon.objective import Point, evaluate
from epicordon.solvers.horizon.search import Found, Search
from epicordon.solvers.horizon.starts import in_proportion, nearest
from epicordon.solvers.horizon.step import Step
from epicordon.solvers.search.discrete.question import Box, Choices, Cut, Limit, Question
from epicordon.solvers.search.discrete.search import search_discrete

# The most numbers that the search's table of limits may hold.
_MOST_LIMIT_ENTRIES = 3e7
# A selection whose first descent ends this far above the best value gets no further starts.
_PROMISING = 0.05


def solve_discrete(
    search: Search, bounds: Bounds, budget: float, target: float | None, tolerance: float
) -> Found:
    """The best plan that keeps to each block's count, choices and fixed costs."""
    counter, allowed = search.counter, search.blocks
    counter.refine({}, ACCURACY / 4)
    blocks = {name: _with_owed_periods(block) for name, block in allowed.items()}
    question = Question(
        {name: _choices(block) for name, block in blocks.items()},
        budget,
        target,
        tolerance,
        tuple(limit for name, block in blocks.items() for limit in _limits(name, block)),
        assessments=int(np.clip(4e8 / counter.work, 30, 2000)),
        optimisations=int(np.clip(2e7 / counter.work / (1 if target is None else 2), 6, 100)),
        out_of_time=search.limits.out_of_time,
    )
    objective = _Count(replace(search, blocks=blocks), bounds, budget, target)
    found = search_discrete(objective, question)
    outcome = objective.polished(found.outcome)
    point = search.evaluate(objective.positions(outcome.efforts))
    # The search compared counts from the grid, whose error the bound must leave room for.
    error = abs(point.value - search.precise(point.positions))
    is_whole = all(blocks[name] is allowed[name] for name in blocks)
    descent = outcome.descent or Descent(point, Step(point.positions), "converged")
    if search.limits.out_of_time():
        descent = replace(descent, ending="time")
    return Found(
        replace(descent, point=point),
        found.bound - 2 * error - ACCURACY / 2 if is_whole else -np.inf,
        is_cheapest=target is None or (found.optimal and is_whole),
    )


def _choices(block: Block) -> Choices:
    levers, (periods, count) = block.levers, block.low.shape
    return Choices(
        block.curve,
        block.shape,
        block.natural(block.low).ravel(),
        block.natural(block.high).ravel(),
        levers.cap,
        None if block.levels is None else np.tile(block.natural(block.levels), (periods, 1)),
        levers.binding_at_most,
        np.tile(levers.fixed_cost, periods),
        period=np.arange(periods).repeat(count),
        payer=np.tile(np.arange(count), periods),
    )


def _limits(name: str, block: Block) -> list[Limit]:
    """The supply and each lever's total, for a stock with levels."""
    stock, (periods, count) = block.stock, block.low.shape
    if stock is None or block.levels is None:
        return []
    filled = np.flatnonzero(block.high.sum(axis=0) > stock.most)
    if len(filled) * periods * block.levels.size > _MOST_LIMIT_ENTRIES:
        raise EpicordonError(
            f"{name}.levels: {count:,} levers over {periods:,} periods are too many to choose "
            "levels for. Use `group` or longer periods, or give `capacity` in place of `levels`."
        )
    lever, period = np.tile(np.arange(count), periods), np.arange(periods).repeat(count)
    limits = [Limit(name, 1.0 * (lever == k), stock.most[k] * (1 + 1e-14)) for k in filled]
    for last, arrived in enumerate(() if stock.supply is None else np.cumsum(stock.supply)):
        limits.append(Limit(name, stock.units[lever] * (period <= last), arrived))
    return limits


def _with_owed_periods(block: Block) -> Block:
    """The search cannot choose when a lever gets what it is owed, so that is as soon as it fits."""
    stock, levers = block.stock, block.levers
    if stock is None or not levers.discrete or (block.low.sum(axis=0) >= stock.least).all():
        return block
    low, owed = np.zeros(block.low.shape), stock.least.copy()
    arrived = np.full(len(low), np.inf) if stock.supply is None else np.cumsum(stock.supply)
    for period in range(len(low)):
        given = np.minimum(owed, block.high[period])
        if block.levels is not None:
            fitting = np.where(block.levels >= given[:, None] * (1 - 1e-12), block.levels, np.inf)
            given = np.where(owed > 0, fitting.min(axis=1), 0.0)
        order = np.argsort(-owed, kind="stable")[: levers.at_most]
        spare = arrived[period] * (1 + 1e-14) - low.sum(axis=0) @ stock.units
        wanted = (given * stock.units)[order]
        paid = np.clip(spare - np.cumsum(wanted) + wanted, 0, wanted)
        whole = np.where(paid >= wanted, given[order], 0.0)
        low[period, order] = paid / stock.units[order] if block.levels is None else whole
        owed = np.where(owed - low[period] > 1e-12 * stock.least, owed - low[period], 0.0)
    if not block.holds(low):
        raise EpicordonError(
            "No way was found to give every lever its minimum within `levels`, `at_most` and the "
            "supply. Lower the minimum, or loosen one of those."
        )
    return block.within(low, block.high)


@dataclass(frozen=True, eq=False)
class _Outcome:
    efforts: Efforts
    value: float
    floor: float
    point: Point
    descent: Descent | None = None
    box: Box | None = None


@dataclass(eq=False)
class _Count:
    search: Search
    bounds: Bounds
    budget: float
    target: float | None
    _best: _Outcome | None = None
    _quick: dict[bytes, Descent] = field(default_factory=dict)

    def positions(self, efforts: Efforts) -> Positions:
        blocks = self.search.blocks
        return {n: b.position(efforts[n]).reshape(b.low.shape) for n, b in blocks.items()}

    def _value(self, point: Point) -> float:
        """Precise where that decides whether the target is met."""
        if self.target is None or abs(point.value - self.target) > 30 * ACCURACY:
            return point.value
        return self.search.precise(point.positions) - 1e-7

    def assess(self, efforts: Efforts) -> _Outcome:
        search = self.search
        point = evaluate(search.counter, search.blocks, self.positions(efforts), taped=False)
        value = self._value(point)
        return _Outcome(efforts, value, value, point)

    def _inside(self, box: Box) -> Search:
        low, high = self.positions(box.low), self.positions(box.high)
        blocks = self.search.blocks.items()
        narrowed = {n: b.within(low[n], high[n], box.caps.get(n)) for n, b in blocks}
        return replace(self.search, blocks=narrowed)

    def optimise(self, box: Box, thorough: bool) -> _Outcome:
        search = self._inside(box)
        blocks, least = search.blocks, least_of(search.blocks)
        if spent(blocks, least) > box.budget * (1 + 1e-12):
            # What a stock owes is not affordable here. The cheapest plan of all stands in.
            cheapest = self.assess(_flat(blocks, least_of(self.search.blocks)))
            return replace(cheapest, floor=np.inf)
        money = [box.budget, *box.caps.values()]
        key = np.concatenate([*box.low.values(), *box.high.values(), money]).tobytes()
        if key not in self._quick:
            starts = []
            if self.target is None:
                starts.append(in_proportion(blocks, box.budget, search.weights[0]))
            if self._best and self.target is None:
                starts.append(nearest(blocks, box.budget, self._best.point.positions))
            self._quick[key] = search.answer(box.budget, self.target, starts, thorough=False)
        found, floor = self._quick[key], -np.inf
        if thorough:
            if self.target is None and self._best and found.value < self._best.value + _PROMISING:
                found = search.best_for(box.budget, [found.point.positions], further=False)
            is_met = self.target is not None and self._value(found.point) <= self.target
            most = spent(blocks, found.point.positions) if is_met else box.budget
            floor = self.bounds.lowest(blocks, most, found.point, search.limits, ACCURACY)
        outcome = self._outcome(box, blocks, found, floor)
        if self._best is None or outcome.value < self._best.value:
            self._best = outcome
        return outcome

    def _outcome(self, box: Box, blocks: Blocks, found: Descent, floor: float) -> _Outcome:
        efforts = _flat(blocks, found.point.positions)
        efforts = {name: np.clip(x, box.low[name], box.high[name]) for name, x in efforts.items()}
        return _Outcome(efforts, self._value(found.point), floor, found.point, found, box)

    def polished(self, outcome: _Outcome) -> _Outcome:
        """After all the starts, with the whole decisions kept."""
        if outcome.box is None or outcome.value - outcome.floor < 10 * ACCURACY:
            return outcome
        search, box = self._inside(outcome.box), outcome.box
        found = search.answer(box.budget, self.target, [outcome.point.positions])
        return self._outcome(box, search.blocks, found, outcome.floor)

    def tangent(self, outcome: _Outcome) -> Cut:
        point, blocks = outcome.point, self.search.blocks
        benefits = {
            name: benefit * (1 - point.positions[name] if blocks[name].logarithmic else 1.0)
            for name, benefit in point.benefits.items()
        }
        return self._cut(outcome, point.value, benefits, at=outcome.efforts)

    def cut(self, outcome: _Outcome, level: float) -> Cut:
        blocks = self.search.blocks
        ranges = affordable_ranges(blocks, self.budget)
        frozen = self.bounds.frozen(ranges, level + ACCURACY)
        plane = frozen.plane(frozen.evaluate(outcome.point.positions))
        return self._cut(outcome, plane.intercept, plane.benefits, at={})

    @staticmethod
    def _cut(outcome: _Outcome, value: float, benefits: Positions, at: Efforts) -> Cut:
        flat = {name: benefit.ravel() for name, benefit in benefits.items()}
        step = outcome.descent.step if outcome.descent else Step({})
        intercept = value + sum(flat[name] @ effort for name, effort in at.items())
        return Cut(float(intercept), flat, step.price, step.cap_prices)


def _flat(blocks: Blocks, positions: Positions) -> dict[str, Floats]:
    return {name: block.natural(positions[name]).ravel() for name, block in blocks.items()}
