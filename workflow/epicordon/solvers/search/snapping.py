"""Snap efforts to the bounds that an interior point only nears, so that untouched levers are so."""

import numpy as np

from epicordon.program.effects import Efforts
from epicordon.program.program import Program, Solution
from epicordon.solvers.search.candidate import Blocks, Candidate


def snapped(program: Program, solution: Solution) -> Efforts:
    """The solution's efforts, with those that are heading for a bound put on it.

    At the optimum, an effort is at a bound or its priced marginal cost equals its benefit. Near
    it, one of the two is nearly so, and the nearer is taken to be the one. The caller checks.
    """
    moved = {name: solution.efforts[name] > low for name, low in program.lowest().items()}
    blocks = {name: block.take(moved[name]) for name, block in program.blocks.items()}
    efforts = {n: np.minimum(solution.efforts[n][moved[n]], b.high) for n, b in blocks.items()}
    spent = sum(block.cost(efforts[n]) - block.cost(block.low) for n, block in blocks.items())
    spent, flow = max(spent, 1e-9 * program.most_money), program.flow(solution)
    cleared = {name: low.copy() for name, low in program.lowest().items()}
    for name, block in blocks.items():
        effort, benefit = efforts[name], block.effect.benefit(flow, solution.weights)
        slope = block.curve.derivatives(effort)[1]
        marginal_cost = solution.price(name) * slope
        with np.errstate(all="ignore"):
            loss = (marginal_cost - benefit) / (marginal_cost + benefit)
            # A distance counts as large if it is so in the lever's range or in the plan's money.
            scale = np.maximum(1 / (block.high - block.low), slope / spent)
            to_low = loss > (effort - block.low) * scale
            to_high = -loss > (block.high - effort) * scale
        cleared[name][moved[name]] = np.select([to_low, to_high], [block.low, block.high], effort)
    return cleared


def without_idle_efforts(program: Program, levers: Blocks, plan: Candidate) -> Efforts:
    """Give back each lever whose rows would all hold at the plan's value with no effort at all."""
    table = program.table
    if plan.value == -np.inf:
        return {name: block.least for name, block in levers.items()}
    sums = table.pattern.inflow(table.terms(plan.log_vector, plan.value))
    binding = (sums - table.outflow > table.mass * plan.value).astype(float)
    needed = program.benefits(binding.take(table.pattern.rows), binding)
    return {n: np.where(needed[n] > 0, x, levers[n].least) for n, x in plan.efforts.items()}
