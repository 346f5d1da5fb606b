"""A lower bound on the count of every affordable plan.

**The frozen model.** A plan whose count is at most U infects at most U people of any one node. With
immunity, it also uses up no node's susceptible people faster than doing nothing would. With its
susceptible shares frozen at those floors, the model is linear and counts fewer infections.
Its count is a sum over chains of infection, each the exponential of an affine function of the
controls, so its logarithm is convex and lies above any tangent plane. Prices on the limits then
split the least of that plane into one minimum for each lever. The descent only suggests the plane
and the prices: a poor suggestion gives a weak bound, never a wrong one.

**The strongest plan.** Where the count is monotone, nothing beats every lever held at its highest.

Both subtract the change that halving the step makes, which is about 15 times the method's error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Curve
from epicordon.numerics.minima import least_net_cost
from epicordon.program.program import Limits
from epicordon.solvers.horizon.blocks import Block, Blocks, Positions, least_of, spent
from epicordon.solvers.horizon.counter import Counter, effort_so_far
from epicordon.solvers.horizon.descent import descend
from epicordon.solvers.horizon.objective import Point, controls_of, from_then_on, log_count
from epicordon.solvers.horizon.step import Step
from epicordon.solvers.horizon.time_grid import Controls, Run, TimeGrid, TooStiffError

_MOST_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class Plane:
    """value ≥ intercept − Σ benefit × natural variable."""

    intercept: float
    benefits: Positions


class Bounds:
    """Bounds on the value of the plans that some blocks and a budget allow."""

    def __init__(self, counter: Counter) -> None:
        self.counter = counter
        self._escaping: dict[tuple[TimeGrid, int], list[Floats]] = {}

    def lowest(
        self, blocks: Blocks, budget: float, plan: Point, limits: Limits, enough: float
    ) -> float:
        """The bound, which is at most the plan's value. It stops at one within `enough` of that."""
        blocks = affordable_ranges(blocks, budget)
        bound = self.strongest(blocks)
        if bound >= plan.value - enough:
            return min(bound, plan.value)
        frozen = self.frozen(blocks, plan.value)
        relaxed = {name: _convexified(block) for name, block in blocks.items()}
        start = frozen.evaluate(plan.positions)
        if np.isfinite(start.value) and start.value > bound:
            tolerance = max(1e-3 * (plan.value - start.value), 1e-6)
            brief = replace(limits, iterations=min(limits.iterations, _MOST_ITERATIONS))
            if limits.out_of_time() and all(block.is_simple for block in blocks.values()):
                # Without a step there are no prices, and hardly a bound. Only rationing is slow.
                brief = Limits(1)
            found = descend(frozen.evaluate, relaxed, budget, start, brief, tolerance)
            plane = frozen.plane(found.point)
            bound = max(bound, least_on(plane, blocks, budget, found.step))
        return min(bound, plan.value)

    def strongest(self, blocks: Blocks) -> float:
        """The value with every lever at its highest throughout, if no plan can have a lower one."""
        is_fixed = all(np.array_equal(block.low, block.high) for block in blocks.values())
        if is_fixed:
            controls = controls_of(blocks, least_of(blocks))
        elif all(_is_monotone(grid, blocks) for grid in self.counter.grids):
            highest = {
                name: _protection_range(block)[1] if block.stock else block.natural(block.high)
                for name, block in blocks.items()
            }
            controls = {name: x.max(axis=0, keepdims=True) for name, x in highest.items()}
        else:
            return -np.inf
        try:
            coarse, fine = (self.counter.count(controls, split) for split in (1, 2))
        except TooStiffError:
            return -np.inf
        least = fine - abs(fine - coarse) - 1e-9 * fine
        return log_count(least) if np.isfinite(least) else -np.inf

    def frozen(self, blocks: Blocks, level: float) -> "Frozen":
        """The linear model that counts no more than any plan whose value is at most `level`."""
        most = np.exp(level) * len(self.counter.grids)
        strongest = {n: _protection_range(b)[1] for n, b in blocks.items() if b.stock}
        shares = []
        for grid in self.counter.grids:
            unprotected = np.exp(-grid.protection(strongest))
            with np.errstate(divide="ignore", over="ignore"):
                left = np.maximum(grid.start.susceptible - most / grid.weights / unprotected, 0)
            shares.append(list(map(np.maximum, left, self._left_by_nothing(grid))))
        return Frozen(self.counter, blocks, shares)

    def _left_by_nothing(self, grid: TimeGrid) -> list[Floats]:
        """For each period and step, a floor on every plan's susceptible shares, before protection.

        Under networks that change, doing nothing on each term's heaviest network is the worst.
        """
        key = grid, int(grid.steps.sum())
        if key not in self._escaping:
            none = [np.zeros((steps, 1)) for steps in grid.steps]
            self._escaping[key] = _left_by_the_worst(grid) if grid.start.immunity else none
        return self._escaping[key]


def _left_by_the_worst(grid: TimeGrid) -> list[Floats]:
    idle = [system.idle for system in dict.fromkeys(grid.systems)]
    gather = reduce(sp.csr_array.maximum, (rates.gather.copy() for rates in idle))
    spread = reduce(sp.csr_array.maximum, (rates.spread.copy() for rates in idle))
    worst = replace(idle[0], gather=gather, spread=spread)
    split = math.ceil(grid.systems[0].fastest(worst) / grid.fastest - 1e-9)

    def left(split: int) -> list[Floats]:
        run = Run(grid, {}, split, rates=[worst] * len(grid.systems))
        return [shares[split - 1 :: split] for shares in run.susceptible()]

    pairs = zip(left(split), left(2 * split), strict=True)
    return [np.fmax(fine - np.abs(fine - coarse), 0) for coarse, fine in pairs]


@dataclass(frozen=True, eq=False)
class Frozen:
    """The frozen model. A stock's effort so far is replaced by its chord, which lies above it."""

    counter: Counter
    blocks: Blocks
    shares: Sequence[Sequence[Floats]]

    @cached_property
    def _chords(self) -> dict[str, tuple[Floats, Floats]]:
        """For each stock, the chord's value at no protection, and its slope."""
        chords = {}
        for name, block in self.blocks.items():
            if block.stock:
                low, high = _protection_range(block)
                start, width = -np.expm1(-low), np.exp(-low) * -np.expm1(low - high)
                slope = np.divide(high - low, width, out=np.exp(low), where=width > 0)
                chords[name] = low - slope * start, slope
        return chords

    def evaluate(self, positions: Positions, split: int = 1) -> Point:
        controls = controls_of(self.blocks, positions)
        for name, (base, slope) in self._chords.items():
            controls[name] = base + slope * np.cumsum(positions[name], axis=0)

        def chain(benefits: Controls) -> Positions:
            return {
                name: benefit / (1 - positions[name]) if self.blocks[name].logarithmic else benefit
                for name, benefit in self._natural(benefits).items()
            }

        pairs = zip(self.counter.grids, self.shares, strict=True)
        with np.errstate(all="ignore"):
            runs = [Run(grid, controls, split, shares) for grid, shares in pairs]
        return Point(positions, runs, chain)

    def _natural(self, benefits: Controls) -> Positions:
        return benefits | {n: from_then_on(benefits[n] * c[1]) for n, c in self._chords.items()}

    def plane(self, coarse: Point) -> Plane:
        """The tangent plane at a point of this model, lowered by the error of the integration."""
        fine = self.evaluate(coarse.positions, split=2)
        if not np.isfinite(fine.value + coarse.value):
            return Plane(-np.inf, {name: 0 * x for name, x in coarse.positions.items()})
        intercept = fine.value - abs(fine.value - coarse.value) - 1e-9
        rough, benefits = (self._natural(point.control_benefits) for point in (coarse, fine))
        for name, block in self.blocks.items():
            error = np.abs(benefits[name] - rough[name]) / 4
            intercept += np.vdot(benefits[name] - error, block.natural(coarse.positions[name]))
            benefits[name] = np.maximum(benefits[name] + error, 0)
        return Plane(float(intercept), benefits)


def least_on(plane: Plane, blocks: Blocks, budget: float, prices: Step) -> float:
    """A floor on the plane over all allowed plans, from prices near the given ones."""

    def floor(factor: float) -> float:
        price = factor * prices.price
        total = plane.intercept - (price * budget if price else 0.0)
        for name, block in blocks.items():
            surcharge = factor * prices.cap_prices.get(name, 0.0)
            total -= surcharge * block.cap if surcharge else 0.0
            benefit, guess = plane.benefits[name], prices.positions[name]
            if block.stock is None:
                box = (block.natural(x).ravel() for x in (block.low, block.high, guess))
                total += least_net_cost(
                    block.curve, block.shape, price + surcharge, benefit.ravel(), *box
                ).sum()
                continue
            net = (price + surcharge) * np.reshape(block.curve.slope, benefit.shape) - benefit
            if name in prices.supply_prices and block.stock.supply is not None:
                of_supply = factor * prices.supply_prices[name]
                net += np.outer(of_supply, block.stock.units)
                total -= float(of_supply @ block.stock.supply)
            total += _least_for_stock(block, net)
        return float(total) if np.isfinite(total) else -np.inf

    # The floor is concave in the factor, so a step that fails can be turned round and shortened.
    factor, best, stride = 1.0, floor(1.0), 0.05
    for _ in range(12):
        tried = floor(factor * np.exp(stride))
        if abs(tried - best) < 1e-6:
            break
        if tried > best:
            factor, best, stride = factor * np.exp(stride), tried, 2 * stride
        else:
            stride /= -2
    return max(best, floor(0.0))


def _least_for_stock(block: Block, net: Floats) -> float:
    """The least Σ net × position within each lever's limits: its cheapest periods first."""
    assert block.stock is not None
    order = np.argsort(net, axis=0)
    ranked, room = (np.take_along_axis(a, order, 0) for a in (net, block.high - block.low))
    total = np.where(ranked < 0, block.stock.most, block.stock.least) - block.low.sum(axis=0)
    taken = np.clip(total - (np.cumsum(room, axis=0) - room), 0, room)
    return float(np.vdot(net, block.low) + np.vdot(ranked, taken))


def affordable_ranges(blocks: Blocks, budget: float) -> Blocks:
    """Without the positions that a lever could not pay for even if it had all the spare money."""
    spare, narrowed = budget - spent(blocks, {n: b.low for n, b in blocks.items()}), {}
    for name, block in blocks.items():
        paid = block.costs(block.low)
        most = paid + max(min(spare, block.cap - paid.sum()), 0.0)
        low = np.where(block.costs(block.high) <= most, block.high, block.low)
        high = block.high
        for _ in range(24 if (low < high).any() else 0):
            middle = (low + high) / 2
            fits = block.costs(middle) <= most
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        is_stuck = (most == paid) & (block.costs(block.low + 1e-15 * block.high) > paid)
        narrowed[name] = block.within(block.low, np.where(is_stuck, block.low, high))
    return narrowed


def _protection_range(block: Block) -> tuple[Floats, Floats]:
    """The least and the most effort so far that a stock can reach in each period."""
    stock = block.stock
    assert stock is not None
    high = np.minimum(np.cumsum(block.high, axis=0), stock.most)
    if stock.supply is not None:
        high = np.minimum(high, np.cumsum(stock.supply)[:, None] / stock.units)
    low = effort_so_far(block.low)
    return low, np.maximum(-np.log1p(-high), low)


def _is_monotone(grid: TimeGrid, blocks: Blocks) -> bool:
    """Whether no plan can beat a constant one that is at least as strong at all times.

    With immunity, the hazard so far rises with the infections so far. Without it, quicker recovery
    or a later stage can add infections, since each frees somebody to be infected again.
    """
    if len(set(grid.systems)) > 1:
        return False
    if grid.start.immunity:
        return True
    return grid.start.stages == 1 and not any(
        block.levers.additive or (block.stock and len(block.low) > 1) for block in blocks.values()
    )


def _convexified(block: Block) -> Block:
    """A plane's least over a concave cost is its least over that cost's chord."""
    if block.shape != "concave":
        return block
    low, high = (block.natural(x).ravel() for x in (block.low, block.high))
    start = block.curve.at(low)
    slope = (block.curve.at(high) - start) / np.where(high > low, high - low, 1.0)
    return replace(block, curve=Curve(start - slope * low, slope), shape="convex")
