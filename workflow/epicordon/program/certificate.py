"""A lower bound on the growth rate of every affordable plan.

Take any π ≥ 0 that sums to 1, any prices p ≥ 0, and any edge flow f ≥ 0 whose inflow equals its
outflow at each node. Weighting the rows by π and using x ≥ f (1 + log(x / f)) on each edge,

    λ ≥ Σ_e f_e (1 + log(π_i β̄_i w̄_e / f_e)) − Σ_i π_i δ₀_i + Σ_k min_x (p cost_k(x) − a_k x)
        − Σ (each multiplier × its limit),

where a_k is the benefit of effort k. A solver only suggests π, p and f: a poor suggestion gives a
weak bound, never a wrong one.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.special import xlogy

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.graph import adjacency
from epicordon.numerics.shape import GRID, Shape
from epicordon.program.program import Block, Edges, Program, Solution


@dataclass(frozen=True)
class Bound:
    """λ ≥ intercept − price × money, for every amount of money."""

    intercept: float
    price: float

    def at(self, money: float) -> float:
        return self.intercept - self.price * money


def certify(program: Program, solution: Solution, shapes: dict[str, Shape]) -> Bound:
    """The bound for plans within the program's boxes and caps, from a solution's multipliers."""
    edges = program.edges
    weights = np.maximum(solution.node_weights, 1e-200)
    weights /= weights.sum()
    at_target = weights.take(edges.targets)
    suggested = at_target * program.spread(solution.efforts, solution.log_vector)[0]
    flow = balanced(edges, program.component, suggested)

    intercept = flow @ (1 + np.log(at_target * program.rates)) - xlogy(flow, flow).sum()
    intercept -= weights @ program.recovery
    for name, benefit in program.benefits(flow, weights).items():
        block, price = program.blocks[name], solution.price(name)
        intercept += least_net_cost(
            block, shapes[name], price, benefit, solution.efforts[name]
        ).sum()
    for name, price in solution.cap_prices.items():
        intercept -= price * program.blocks[name].cap
    return Bound(float(intercept) if np.isfinite(intercept) else -np.inf, solution.budget_price)


def balanced(edges: Edges, component: Indices, flow: Floats) -> Floats:
    """The flow, plus enough to carry each node's excess to its component's root and back out."""
    excess = edges.imbalance(flow)
    roots = np.unique(component, return_index=True)[1]
    outward = _tree_flow(edges.sources, edges.targets, roots, np.maximum(excess, 0))
    inward = _tree_flow(edges.targets, edges.sources, roots, np.maximum(-excess, 0))
    return flow + outward + inward


def _tree_flow(tails: Indices, heads: Indices, roots: Indices, demand: Floats) -> Floats:
    """The flow on breadth-first trees from the roots that delivers each node's demand."""
    top = len(demand)
    graph = adjacency(np.r_[tails, np.full(len(roots), top)], np.r_[heads, roots], top + 1)
    parent = breadth_first_order(graph, top)[1]
    parent[top] = top
    # Each pass doubles the depth of the subtree sums.
    below, ancestor = np.r_[demand, 0.0], parent
    while (ancestor < top).any():
        below = below + np.bincount(ancestor, below, top + 1)
        ancestor = ancestor[ancestor]
    return np.where(parent.take(heads) == tails, below.take(heads), 0.0)


def least_net_cost(
    block: Block, shape: Shape, price: float, benefit: Floats, guess: Floats
) -> Floats:
    """For each item, a lower bound on price × cost(x) − benefit × x over its whole box."""

    def net(effort: Floats) -> tuple[Floats, Floats, Floats]:
        rise, slope, curvature = block.curve.derivatives(effort)
        value = price * (block.curve.constant + rise) - benefit * effort
        return value, price * slope - benefit, price * curvature

    def on_convex_stretch(low: Floats, high: Floats, effort: Floats) -> Floats:
        # Every tangent is a bound, and Newton's method finds the best.
        bound = np.full(len(effort), -np.inf)
        for _ in range(12):
            value, slope, curvature = net(effort)
            bound = np.fmax(bound, value + slope * (np.where(slope > 0, low, high) - effort))
            if (value - bound).sum() <= 1e-11 * (benefit @ high):
                break
            with np.errstate(all="ignore"):
                newton = np.nan_to_num(slope / np.maximum(curvature, 0))
            effort = np.clip(effort - newton, low, high)
        return bound

    low, high = block.low, block.high
    if shape == "convex":
        return on_convex_stretch(low, high, guess)
    least = np.minimum(net(low)[0], net(high)[0])
    if shape == "mixed":
        # In a cell where the slope turns from falling to rising there is a local minimum.
        grid = low + GRID[:, None] * (high - low)
        for left, right in pairwise(grid):
            turns = (net(left)[1] <= 0) & (net(right)[1] >= 0)
            if turns.any():
                inside = on_convex_stretch(left, np.where(turns, right, left), left)
                least = np.where(turns, np.minimum(least, inside), least)
    return least
