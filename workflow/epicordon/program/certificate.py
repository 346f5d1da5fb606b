"""A lower bound on the value t of every affordable plan.

Take any multipliers π ≥ 0, any prices p ≥ 0, and any flow f ≥ 0 on the terms that is balanced at
each state, scaled so that the rows' stakes sum to 1. Weighting the rows by π and using
u ≥ f (1 + log(u / f)) on each term,

    t ≥ Σ_e f_e (1 + log(π_i c_e / f_e)) − Σ_i π_i outflow_i + Σ_k min_x (p cost_k(x) − a_k x)
        − Σ (each price × its limit),

where a = Aᵀf + Dᵀπ is the benefit of each effort. A solver only suggests π, p and f: a poor
suggestion gives a weak bound, never a wrong one.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.minima import least_net_cost
from epicordon.numerics.shape import Shape
from epicordon.program.effects import Efforts
from epicordon.program.program import Program, Solution
from epicordon.program.table import Table

# The imbalance that rounding may leave, as a share of the whole flow.
_ROUNDING = 1e-11
# The levers whose minima are found together, so that their vectors stay in the cache.
_AT_ONCE = 50_000


@dataclass(frozen=True)
class Bound:
    """t ≥ intercept − price × money, for every amount of money."""

    intercept: float
    price: float

    def at(self, money: float) -> float:
        return self.intercept - self.price * money


@dataclass(frozen=True, eq=False)
class Cut:
    """t ≥ constant − Σ benefit × effort, for all efforts."""

    constant: float
    benefits: Efforts


def cut_from(program: Program, solution: Solution, flow_scale: float = 1.0) -> Cut:
    """The plane under t that a solution's multipliers prove.

    A `flow_scale` below 1 gives a flatter one, which is the tighter where t is lower.
    """
    table = program.table
    weights = np.maximum(solution.weights, 1e-200)
    with np.errstate(all="ignore"):
        flow = balanced(table, flow_scale * program.flow(solution))
        total = table.stakes(flow, weights).sum()
        flow /= total
        weights /= total
        constant = table.pattern.inflow(flow) @ (1 + np.log(weights)) - weights @ table.outflow
        constant += flow @ np.log(table.coefficients) - flow @ np.log(np.maximum(flow, 1e-308))
    # y cancels only if the flow is balanced, so that is checked and not assumed.
    holds = np.abs(table.pattern.imbalance(flow)).sum() <= _ROUNDING * flow.sum()
    if not (holds and np.isfinite(constant)):
        return Cut(-np.inf, {name: 0 * block.low for name, block in program.blocks.items()})
    return Cut(float(constant), program.benefits(flow, weights))


def certify(program: Program, solution: Solution, shapes: dict[str, Shape]) -> Bound:
    """The bound for plans within the program's boxes and caps, from a solution's multipliers."""
    cut = cut_from(program, solution)
    intercept = cut.constant
    for name, block in program.blocks.items():
        arrays = cut.benefits[name], block.low, block.high, solution.efforts[name]
        for rows in np.array_split(np.arange(len(block.low)), 1 + len(block.low) // _AT_ONCE):
            curve = block.curve if len(rows) == len(block.low) else block.curve.take(rows)
            parts = (array[rows] for array in arrays)
            intercept += least_net_cost(curve, shapes[name], solution.price(name), *parts).sum()
    for name, price in solution.cap_prices.items():
        intercept -= price * program.blocks[name].cap
    return Bound(float(intercept) if np.isfinite(intercept) else -np.inf, solution.budget_price)


def balanced(table: Table, flow: Floats) -> Floats:
    """The flow, plus enough to carry each state's excess to its component's root and back out."""
    pattern, flow = table.pattern, flow.copy()
    excess = pattern.imbalance(flow)
    roots = np.unique(table.component, return_index=True)[1]
    toward, away = pattern.matrices(table.coefficients)
    for graph, tails, heads, demand in (
        (away.tocsr(), pattern.columns, pattern.rows, excess),
        (toward, pattern.rows, pattern.columns, -excess),
    ):
        parent, below = _trees(graph, roots, np.maximum(demand, 0))
        in_tree = np.flatnonzero(parent.take(heads) == tails)
        # Of the terms that share a cell, one carries it all.
        reached, first = np.unique(heads[in_tree], return_index=True)
        flow[in_tree[first]] += below[reached]
    return flow


def _trees(graph: sp.csr_array, roots: Indices, demand: Floats) -> tuple[Indices, Floats]:
    """Each state's parent in breadth-first trees from the roots, and the demand below it."""
    top = len(demand)
    heads = np.append(graph.indices, roots.astype(graph.indices.dtype))
    starts = np.append(graph.indptr, len(heads)).astype(heads.dtype)
    # The search reads no weights, so these zeros never take up memory.
    joined = sp.csr_array((np.zeros(len(heads)), heads, starts), shape=(top + 1, top + 1))
    parent = breadth_first_order(joined, top)[1]
    parent[top] = top
    # Each pass doubles the depth of the subtree sums.
    below, ancestor = np.append(demand, 0.0), parent
    while (ancestor < top).any():
        below = below + np.bincount(ancestor, below, top + 1)
        ancestor = ancestor[ancestor]
    return parent, below
