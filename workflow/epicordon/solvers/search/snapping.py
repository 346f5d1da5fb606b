"""Clear the dust that an interior point leaves, so that untouched items are exactly untouched."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.model.problem import Efforts
from epicordon.program.program import Program, Solution


def without_dust(program: Program, solution: Solution) -> Efforts:
    """The solution's efforts, with those that are heading for a bound put on it.

    At the optimum, an effort is at a bound or its priced marginal cost equals its benefit. Near
    it, one of the two is nearly so, and the nearer is taken to be the one. The caller checks.
    """
    terms = program.spread(solution.efforts, solution.log_vector)[0]
    flow = terms * solution.node_weights.take(program.edges.targets)
    spent = program.spent(solution.efforts) - program.spent(program.lowest())
    spent = max(spent, 1e-9 * program.most_money)
    cleared = {}
    for name, benefit in program.benefits(flow, solution.node_weights).items():
        block = program.blocks[name]
        effort = np.clip(solution.efforts[name], block.low, block.high)
        slope = block.curve.derivatives(effort)[1]
        marginal_cost = solution.price(name) * slope
        with np.errstate(all="ignore"):
            loss = (marginal_cost - benefit) / (marginal_cost + benefit)
            # A distance counts as large if it is so in the item's range or in the plan's money.
            scale = np.maximum(1 / (block.high - block.low), slope / spent)
            to_low = loss > (effort - block.low) * scale
            to_high = -loss > (block.high - effort) * scale
        cleared[name] = np.where(to_low, block.low, np.where(to_high, block.high, effort))
    return cleared


def without_idle_efforts(
    program: Program, efforts: Efforts, log_vector: Floats, growth_rate: float
) -> Efforts:
    """Drop all effort at each node whose row stays under the growth rate without it."""
    terms, recovery = program.spread({}, log_vector)
    idle = program.edges.inflow(terms) - recovery <= growth_rate
    return {name: np.where(idle[program.nodes_of(name)], 0.0, x) for name, x in efforts.items()}
