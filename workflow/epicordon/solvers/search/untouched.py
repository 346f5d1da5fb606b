"""The answer when nothing can move, such as at budget 0. It needs no solver."""

import numpy as np
import scipy.sparse as sp

from epicordon.program.program import Program, Solution


def untouched(program: Program) -> Solution:
    """The lowest efforts, with π from the left and right Perron vectors."""
    efforts = program.lowest()
    table = program.under(efforts)
    right = table.enclose()
    if right.upper == -np.inf:
        return Solution(efforts, right.log_vector, 0.0, 0 * table.outflow, 0.0, {})
    weights, pattern = table.sensitivity(right), table.pattern
    leading = np.unique(table.component[weights > 0])
    flow = table.terms(right.log_vector, right.upper, weights)

    # The first money goes to each leading component's best buy, and must lower them all together.
    grouped = sp.csr_array((np.ones(pattern.size), (table.component, np.arange(pattern.size))))[
        leading
    ]
    flows, rows = (
        grouped @ pattern.entering @ sp.diags_array(flow),
        grouped @ sp.diags_array(weights),
    )
    best_buy = np.zeros(len(leading))
    with np.errstate(divide="ignore", invalid="ignore"):
        for block in program.blocks.values():
            benefit = (flows @ block.effect.scales + rows @ block.effect.drains).tocoo()
            usable = (block.high > block.low)[benefit.col] & (benefit.data > 0)
            worth = benefit.data / block.curve.derivatives(block.low)[1][benefit.col]
            np.maximum.at(best_buy, benefit.row[usable], worth[usable])
        price = float(1 / np.sum(1 / best_buy))
    return Solution(efforts, right.log_vector, right.upper, weights / len(leading), price, {})
