"""A point on the way to the optimum, and the quantities that follow from it."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.program import Edges
from epicordon.solvers.interior.layout import Layout

_BALANCING_SWEEPS = 3
# A node's inflow and outflow may differ by this factor before they are rebalanced.
_TOLERATED_RATIO = 2.0


class Iterate:
    """y, t, and a positive slack and multiplier for each inequality."""

    def __init__(
        self, layout: Layout, log_vector: Floats, level: float, slack: Floats, multiplier: Floats
    ) -> None:
        program, edges = layout.program, layout.program.edges
        self.layout, self.level, self.slack, self.multiplier = layout, level, slack, multiplier
        self.efforts = layout.split(layout.low + slack[layout.lower])
        self.node_weights = weights = multiplier[layout.nodes]

        flow, recovery = program.spread(self.efforts, log_vector)
        flow *= weights.take(edges.targets)
        factors = _balancing_factors(edges, flow)
        if factors is not None:
            log_vector = log_vector + np.log(factors)
            flow *= factors.take(edges.sources) / factors.take(edges.targets)
        self.log_vector, self.flow = log_vector, flow
        """y, and q_e = π_i F_e."""
        self.imbalance = edges.imbalance(flow)
        self.row_sums = edges.inflow(flow) / weights
        self.row_rates = self.row_sums - recovery

        self.slopes, self.curvatures, costs = {}, {}, []
        for name, block in program.blocks.items():
            rise, self.slopes[name], self.curvatures[name] = block.curve.derivatives(
                self.efforts[name]
            )
            costs.append((rise + block.curve.constant).sum())
        self.costs = np.array(costs)
        self.room = layout.limits - layout.covers @ self.costs
        self.prices = program.thrift + multiplier[layout.money] @ layout.covers
        self.products = slack * multiplier
        self.gap = float(self.products.sum())

    def infeasibility(self) -> float:
        """How far the constraints and the balance of flow are from holding, as a growth rate.

        What rounding alone could explain is not counted.
        """
        layout = self.layout
        rounding = 1e-15 * (self.row_sums + abs(self.level) + layout.program.rate_unit)
        overshoot = self.node_weights @ np.maximum(self.row_rates - self.level - rounding, 0)
        overspend = self.multiplier[layout.money] @ np.maximum(
            -self.room - 1e-14 * layout.limits, 0
        )
        imbalance = np.abs(self.imbalance).sum() - 1e-13 * (self.node_weights @ self.row_sums)
        return float(overshoot + overspend + max(imbalance, 0))


def _balancing_factors(edges: Edges, flow: Floats) -> Floats | None:
    """Factors for exp(y) that move grossly unbalanced nodes toward balance. None if there are none.

    Newton's method undoes an overshoot of an exponential only slowly. These sweeps do it cheaply.
    """
    coupling, backward = edges.matrices(flow)
    factors = np.ones(edges.size)
    for sweep in range(_BALANCING_SWEEPS):
        inflow, outflow = coupling @ factors / factors, backward @ (1 / factors) * factors
        ratio = (inflow + 1e-300) / (outflow + 1e-300)
        excess = ratio / np.clip(ratio, 1 / _TOLERATED_RATIO, _TOLERATED_RATIO)
        if (excess == 1).all():
            return factors if sweep else None
        factors *= excess**0.25
    return factors


def starting_point(layout: Layout) -> Iterate:
    """A feasible point at which every slack × multiplier is in proportion to its share."""
    program = layout.program
    above_low = _modest_efforts(layout)
    slack = np.ones(len(layout.shares))
    slack[layout.lower], slack[layout.upper] = above_low, layout.width - above_low
    trial = Iterate(layout, np.zeros(program.edges.size), 0.0, slack, layout.shares)
    level = trial.row_rates.max() + max(trial.row_sums.max(), program.rate_unit)
    slack[layout.nodes], slack[layout.money] = level - trial.row_rates, trial.room
    multiplier = layout.shares / slack
    multiplier /= multiplier[layout.nodes].sum()
    return Iterate(layout, trial.log_vector, level, slack, multiplier)


def _modest_efforts(layout: Layout) -> Floats:
    """Half of each range, or less where that would pass an equal share of most of the money."""
    blocks = layout.program.blocks
    least = [block.curve.at(block.low) for block in blocks.values()]
    room = layout.limits - layout.covers @ [cost.sum() for cost in least]
    shares = 0.8 * room / (layout.covers @ [len(cost) for cost in least])
    efforts = []
    for block, cost, covered in zip(blocks.values(), least, layout.covers.T > 0, strict=True):
        half = (block.high - block.low) / 2
        # A convex cost lies under its chord, so shrinking in proportion is enough.
        extra = np.abs(block.curve.at(block.low + half) - cost)
        efforts.append(half * np.minimum(1.0, shares.min(where=covered, initial=np.inf) / extra))
    return np.concatenate(efforts)
