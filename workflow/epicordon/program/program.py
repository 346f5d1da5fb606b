"""The optimisation that both solvers are given, and the answer that both return.

    minimise    t + thrift · (total cost)
    subject to  Σ_{e→i} F_e − δ₀_i − d_i ≤ t      for each node i (multiplier π_i)
                t ≥ the target's growth rate
                total cost ≤ budget, and each resource's cost ≤ its cap (multipliers μ)
                low ≤ effort ≤ high

where F_e = β̄_i w̄_e exp(−z_e − b_i + y_j − y_i) for the edge e from j to i. The thrift is so small
that it only breaks ties: among plans of one growth rate, it prefers the cheapest.
"""

import math
import time
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.model.problem import Efforts, Problem
from epicordon.numerics.curve import Curve
from epicordon.numerics.spectrum import Enclosure, enclose_growth

# The most growth rate, in units of mean δ, that is given up to save money.
NEGLIGIBLE_RATE = 1e-8


@dataclass(frozen=True, eq=False)
class Block:
    """One resource's efforts."""

    where: Indices
    """The edges or nodes of the program that they act on."""
    low: Floats
    high: Floats
    curve: Curve
    cap: float

    def cost(self, effort: Floats) -> float:
        return float(self.curve.at(effort).sum())

    def affordable_high(self, room: float) -> Floats:
        """Upper bounds, lowered where one item alone would cost more than `room` to get there."""
        most = self.curve.at(self.low) + room
        rows = np.flatnonzero(self.curve.at(self.high) > most)
        curve, low = self.curve.take(rows), self.low[rows]
        # Bisection on the logarithm, since the affordable part may be a tiny share of the range.
        far = np.log(self.high[rows] - low)
        near = far - 100
        for _ in range(45 if rows.size else 0):
            middle = (near + far) / 2
            too_dear = curve.at(low + np.exp(middle)) > most[rows]
            near, far = np.where(too_dear, near, middle), np.where(too_dear, middle, far)
        high = self.high.copy()
        high[rows] = np.minimum(low + np.exp(far), high[rows])
        return high

    def take(self, kept: Mask) -> "Block":
        rows = np.flatnonzero(kept)
        curve = self.curve.take(rows)
        return Block(self.where[rows], self.low[rows], self.high[rows], curve, self.cap)


@dataclass(frozen=True, eq=False)
class Edges:
    """The edges on cycles, in order of target."""

    sources: Indices
    targets: Indices
    size: int
    """The number of nodes."""

    @cached_property
    def row_starts(self) -> Indices:
        return np.searchsorted(self.targets, np.arange(self.size + 1))

    @cached_property
    def _entering(self) -> sp.csr_array:
        count = len(self.targets)
        return sp.csr_array((np.ones(count), np.arange(count), self.row_starts), (self.size, count))

    @cached_property
    def _crossing(self) -> sp.csc_array:
        # Self-loops are left out: they cancel, but would drown lighter edges in rounding.
        count, crosses = len(self.targets), self.sources != self.targets
        ends = np.column_stack([self.sources[crosses], self.targets[crosses]]).ravel()
        starts = np.append(0, 2 * np.cumsum(crosses))
        return sp.csc_array((np.tile([1.0, -1.0], crosses.sum()), ends, starts), (self.size, count))

    @cached_property
    def _pattern(self) -> tuple[sp.csr_array, sp.csc_array, Indices]:
        indices = self.sources.astype(np.int32), self.row_starts.astype(np.int32)
        forward = sp.csr_array((np.ones(len(self.sources)), *indices), (self.size, self.size))
        return forward, forward.T, np.flatnonzero(self.sources == self.targets)

    def matrices(self, values: Floats) -> tuple[sp.csr_array, sp.csc_array]:
        """The edges' values at [target, source], less the diagonal, and the transpose of that."""
        forward, backward, loops = self._pattern
        if len(loops):
            values = values.copy()
            values[loops] = 0
        # Shallow copies, since building anew checks the indices each time.
        forward, backward = copy(forward), copy(backward)
        forward.data = backward.data = values
        return forward, backward

    def inflow(self, flow: Floats) -> Floats:
        """The sum over each node's incoming edges."""
        return self._entering @ flow

    def imbalance(self, flow: Floats) -> Floats:
        """Each node's outflow less its inflow."""
        return self._crossing @ flow


@dataclass(frozen=True, eq=False)
class Program:
    edges: Edges
    rates: Floats
    """β̄_i w̄_e for each edge."""
    recovery: Floats
    component: Indices
    blocks: dict[str, Block]
    budget: float
    """Infinite when there is no limit."""
    target_rate: float | None
    most_money: float
    """The budget, or the cost of doing everything if that is less."""
    thrift: float
    rate_unit: float

    def marginal_value(self, solution: "Solution") -> float:
        """The growth rate that more money buys: none, if the price is little but the thrift."""
        buys = solution.proof is None and solution.budget_price > 2 * self.thrift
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

    def spread(self, efforts: Efforts, log_vector: Floats) -> tuple[Floats, Floats]:
        """F for each edge, and δ for each node."""
        ahead, recovery = log_vector.copy(), self.recovery.copy()
        if "prevention" in efforts:
            ahead[self.blocks["prevention"].where] += efforts["prevention"]
        if "correction" in efforts:
            recovery[self.blocks["correction"].where] += efforts["correction"]
        exponent = log_vector.take(self.edges.sources) - ahead.take(self.edges.targets)
        if "traffic" in efforts:
            exponent[self.cuttable] -= efforts["traffic"]
        return self.rates * np.exp(exponent, out=exponent), recovery

    def growth(self, efforts: Efforts, start: Floats | None = None) -> Enclosure:
        """Bounds on λ under these efforts."""
        edges = self.edges
        rates, recovery = self.spread(efforts, np.zeros(edges.size))
        return enclose_growth(
            edges.sources, edges.targets, rates, recovery, start, component=self.component
        )

    def nodes_of(self, resource: str) -> Indices:
        """The node whose row each of a resource's efforts lowers."""
        where = self.blocks[resource].where
        return self.edges.targets[where] if resource == "traffic" else where

    @cached_property
    def cuttable(self) -> Indices | slice:
        """The edges with a traffic effort. When that is all of them, a slice avoids copies."""
        where = self.blocks["traffic"].where
        return slice(None) if len(where) == len(self.rates) else where

    def benefits(self, flow: Floats, node_weights: Floats) -> Efforts:
        """How fast each effort lowers the growth rate, given the edge flow f and the weights π."""
        benefits = {}
        for name, block in self.blocks.items():
            if name == "traffic":
                benefits[name] = flow[self.cuttable]
            else:
                by_node = self.edges.inflow(flow) if name == "prevention" else node_weights
                benefits[name] = by_node[block.where]
        return benefits

    def with_blocks(self, **changes: dict) -> Self:
        """A copy in which `changes[field][resource]` replaces that field of that block."""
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
        fixed = {name: np.where(kept[name], 0.0, efforts[name]) for name in self.blocks}
        rates, recovery = self.spread(fixed, np.zeros(self.edges.size))
        blocks, budget = {}, self.budget
        for name, block in self.blocks.items():
            committed = float(block.curve.at(efforts[name])[~kept[name]].sum())
            budget -= committed
            if kept[name].any():
                blocks[name] = replace(block.take(kept[name]), cap=block.cap - committed)
        return replace(self, rates=rates, recovery=recovery, blocks=blocks, budget=budget)


def program_for(problem: Problem, budget: float, target_rate: float | None) -> Program:
    """The program for a budget, or with an infinite one for the least cost of `target_rate`."""
    network, cyclic = problem.network, problem.cyclic
    position = np.empty(len(network.weights), dtype=np.intp)
    position[cyclic] = np.arange(len(cyclic))
    blocks, saturation = {}, 0.0
    for name, lever in problem.levers.items():
        cap = np.inf if lever.cap is None else lever.cap
        full_cost = lever.cost(lever.reach)
        # What is free is taken in full here. The planner gives back what was not needed.
        low = np.where(full_cost > 0, 0.0, lever.reach)
        high = lever.reach if cap > 0 else low
        where = position[lever.items] if name == "traffic" else lever.items
        blocks[name] = Block(where, low, high, lever.curve, cap)
        saturation += min(float(full_cost.sum()), cap)
    edges = Edges(network.sources[cyclic], network.targets[cyclic], len(problem.delta))
    most_money = min(budget, saturation)
    return Program(
        edges,
        problem.beta[edges.targets] * network.weights[cyclic],
        problem.delta,
        problem.component,
        blocks,
        budget if budget < saturation else np.inf,
        target_rate,
        most_money,
        NEGLIGIBLE_RATE * problem.rate_unit / _money_scale(most_money, saturation),
        problem.rate_unit,
    )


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
    node_weights: Floats
    """π, summing to 1."""
    budget_price: float
    """The budget's multiplier μ, with the thrift."""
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

    def price(self, resource: str) -> float:
        """What a unit of money spent on this resource must buy in growth rate."""
        return self.budget_price + self.cap_prices.get(resource, 0.0)


@dataclass(frozen=True)
class Limits:
    """When a solve must stop."""

    iterations: int
    deadline: float = np.inf

    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline
