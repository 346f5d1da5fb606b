"""The answer when nothing can move, such as at budget 0. It needs no solver."""

import numpy as np

from epicordon.numerics.spectrum import enclose_growth
from epicordon.program.program import Program, Solution


def standstill(program: Program) -> Solution:
    """The lowest efforts, with π = u·v from the left and right Perron vectors."""
    edges, component = program.edges, program.component
    efforts = program.lowest()
    rates, recovery = program.spread(efforts, np.zeros(edges.size))
    right = enclose_growth(edges.sources, edges.targets, rates, recovery, component=component)
    left = enclose_growth(edges.targets, edges.sources, rates, recovery, component=component)
    leading = (
        right.leading & left.leading if (right.leading & left.leading).any() else right.leading
    )
    log_weights = np.where(leading, right.log_vector + left.log_vector, -np.inf)
    highest = np.full(edges.size, -1e300)
    np.maximum.at(highest, component, log_weights)
    weights = np.exp(log_weights - highest[component])
    weights /= np.maximum(np.bincount(component, weights), 1)[component]

    # The first money goes to each leading component's best buy, and must lower them all together.
    flow = program.spread(efforts, right.log_vector)[0] * weights.take(edges.targets)
    best_buy = np.zeros(edges.size)
    for name, benefit in program.benefits(flow, weights).items():
        block = program.blocks[name]
        usable = (block.high > block.low) & (benefit > 0)
        with np.errstate(divide="ignore"):
            worth = benefit[usable] / block.curve.derivatives(block.low)[1][usable]
        np.maximum.at(best_buy, component[program.nodes_of(name)[usable]], worth)
    with np.errstate(divide="ignore"):
        price = float(1 / np.sum(1 / best_buy[np.unique(component[leading])]))
    return Solution(efforts, right.log_vector, weights / weights.sum(), price, {})
