"""The optimisation that every solver is given, and the answer that each returns.

    minimise    t + tie_price · (total cost)
    subject to  every row of the table of terms      (multipliers π)
                t ≥ target
                total cost ≤ budget, and each block's cost ≤ its cap      (multipliers μ)
                low ≤ effort ≤ high

The tie price is so small that it only breaks ties: among plans of one value, the cheapest wins.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.numerics.curve import Curve
from epicordon.program.effects import Effect, Efforts, controlled, cuts_and_drains
from epicordon.program.levers import Levers
from epicordon.program.table import Table

# The most of t, in the program's unit, that is given up to save money.
NEGLIGIBLE_VALUE = 1e-8


@dataclass(frozen=True, eq=False)
class Block:
    """Levers that share a cap, each within a box."""

    effect: Effect
    low: Floats
    high: Floats
    curve: Curve
    cap: float

    def cost(self, effort: Floats) -> float:
        return float(self.curve.at(effort).sum())

    def affordable_high(self, room: float) -> Floats:
        """Upper bounds, lowered where one lever alone would cost more than `room` to get there."""
        most = self.curve.at(self.low) + room
        rows = np.flatnonzero(self.curve.at(self.high) > most)
        curve, low = self.curve.take(rows), self.low[rows]
        # Bisection on the logarithm, since the affordable part may be a tiny share of the range.
        far = np.log(self.high[rows] - low)
        near = far - 100
        for _ in range(45 if rows.size else 0):
            middle = (near + far) / 2
            too_costly = curve.at(low + np.exp(middle)) > most[rows]
            near, far = np.where(too_costly, near, middle), np.where(too_costly, middle, far)
        high = self.high.copy()
        high[rows] = np.minimum(low + np.exp(far), high[rows])
        return high

    def take(self, kept: Mask) -> "Block":
        rows = np.flatnonzero(kept)
        curve = self.curve.take(rows)
        return Block(self.effect.take(rows), self.low[rows], self.high[rows], curve, self.cap)


@dataclass(frozen=True, eq=False)
class Program:
    table: Table
    """Only terms that lie on cycles."""
    blocks: dict[str, Block]
    budget: float
    """Infinite when there is no limit."""
    target: float | None
    """The t to reach at the least cost."""
    most_money: float
    """The budget, or the cost of doing everything if that is less."""
    tie_price: float
    unit: float
    """The size of t against which all tolerances are set."""

    def marginal_value(self, solution: "Solution") -> float:
        """The fall in t that more money buys: none, if the price is little but the tie price."""
        buys = solution.proof is None and solution.budget_price > 2 * self.tie_price
        return solution.budget_price if buys else 0.0

    def within_means(self, allowance: float = 1.0) -> Self | None:
        """The program with no effort's range beyond what the money, times `allowance`, could buy.

        None if even the lowest efforts cost too much.
        """
        room = self.budget - self.spent(self.lowest())
        rooms = {
            n: min(room, block.cap - block.cost(block.low)) for n, block in self.blocks.items()
        }
        if min(rooms.values()) < 0:
            return None
        high = {n: block.affordable_high(allowance * rooms[n]) for n, block in self.blocks.items()}
        return self.with_blocks(high=high)

    def spent(self, efforts: Efforts) -> float:
        return sum(block.cost(efforts[name]) for name, block in self.blocks.items())

    def lowest(self) -> Efforts:
        return {name: block.low for name, block in self.blocks.items()}

    def highest(self) -> Efforts:
        return {name: block.high for name, block in self.blocks.items()}

    @cached_property
    def effects(self) -> dict[str, Effect]:
        return {name: block.effect for name, block in self.blocks.items()}

    def under(self, efforts: Efforts) -> Table:
        """The table with these efforts worked in."""
        return controlled(self.table, self.effects, efforts)

    def flow(self, solution: "Solution") -> Floats:
        """f = π F, for each term."""
        cut = cuts_and_drains(self.effects, solution.efforts)[0]
        return self.table.terms(solution.log_vector, solution.value, solution.weights, cut)

    def benefits(self, flow: Floats, weights: Floats) -> Efforts:
        """How fast each effort lowers t, given the flow f and the multipliers π."""
        return {name: effect.benefit(flow, weights) for name, effect in self.effects.items()}

    def with_blocks(self, **changes: dict) -> Self:
        """A copy in which `changes[field][block]` replaces that field of that block."""
        blocks = {
            name: replace(block, **{key: new[name] for key, new in changes.items() if name in new})
            for name, block in self.blocks.items()
        }
        return replace(self, blocks=blocks)

    def movable(self) -> dict[str, Mask]:
        """The efforts with room to move, in their box and in the money."""
        least = {name: block.cost(block.low) for name, block in self.blocks.items()}
        has_money = sum(least.values()) < self.budget * (1 - 1e-12)
        return {
            name: (block.high > block.low) & (has_money and least[name] < block.cap * (1 - 1e-12))
            for name, block in self.blocks.items()
        }

    def restricted(self, kept: dict[str, Mask], efforts: Efforts) -> Self:
        """The program in the kept efforts alone, with the others fixed at `efforts`."""
        if all(mask.all() for mask in kept.values()):
            return self
        table = self.under({name: np.where(kept[name], 0.0, efforts[name]) for name in self.blocks})
        blocks, budget = {}, self.budget
        for name, block in self.blocks.items():
            is_free = not efforts[name].any() and not np.any(block.curve.constant)
            committed = 0.0 if is_free else float(block.curve.at(efforts[name])[~kept[name]].sum())
            budget -= committed
            if kept[name].any():
                blocks[name] = replace(block.take(kept[name]), cap=block.cap - committed)
        return replace(self, table=table, blocks=blocks, budget=budget)


def program_for(
    table: Table,
    effects: Mapping[str, Effect],
    levers: Mapping[str, Levers],
    budget: float,
    target: float | None,
    unit: float,
) -> Program:
    """The program for a budget, or with an infinite one for the least cost of `target`.

    It knows nothing of fixed costs, counts and choices, which are left to the search.
    """
    blocks, saturation = {}, 0.0
    for name, block in levers.items():
        cap = np.inf if block.cap is None else block.cap
        full_cost = block.cost(block.reach)
        # What is free is taken in full here. The planner gives back what was not needed.
        low = block.least
        if not (block.discrete or full_cost.all()):
            low = np.where(full_cost > 0, low, block.reach)
        high = block.reach if cap > 0 else np.where(full_cost > 0, low, block.reach)
        blocks[name] = Block(effects[name], low, high, block.curve, cap)
        saturation += min(float(full_cost.sum()), cap)
    most_money = min(budget, saturation)
    tie_price = NEGLIGIBLE_VALUE * unit / _money_scale(most_money, saturation)
    limit = budget if budget < saturation else np.inf
    return Program(table, blocks, limit, target, most_money, tie_price, unit)


def _money_scale(budget: float, saturation: float) -> float:
    """One scale for all large budgets, so that those with money to spare get the same plan.

    For a small one it lies between the two amounts, so that the money is still worth spending.
    """
    return (saturation if budget > saturation / 100 else math.sqrt(budget * saturation)) or 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer. It is not trusted: it is a plan to check, and hints for the proof."""

    efforts: Efforts
    log_vector: Floats
    """y."""
    value: float
    """t."""
    weights: Floats
    """π, scaled so that the rows' stakes sum to 1."""
    budget_price: float
    """The budget's multiplier μ, with the tie price."""
    cap_prices: dict[str, float]
    notes: tuple[str, ...] = ()
    proof: "Solution | None" = None
    """Another solution to take the proof from, when this one only made that one cheaper."""

    def among(self, kept: dict[str, Mask], fixed: Efforts) -> "Solution":
        """A restricted program's solution, as one of the whole program."""
        efforts = {name: effort.copy() for name, effort in fixed.items()}
        for name, effort in self.efforts.items():
            efforts[name][kept[name]] = effort
        return replace(self, efforts=efforts, proof=self.proof and self.proof.among(kept, fixed))

    def price(self, block: str) -> float:
        """What a unit of money spent on this block must buy in t."""
        return self.budget_price + self.cap_prices.get(block, 0.0)


@dataclass(frozen=True)
class Limits:
    """When a solve must stop."""

    iterations: int
    deadline: float = np.inf

    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline
