"""A point on the way to the optimum, and the quantities that follow from it."""

from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.spectrum import passive_depth
from epicordon.program.effects import cuts_and_drains
from epicordon.program.table import Pattern
from epicordon.solvers.interior.layout import Layout

_BALANCING_SWEEPS = 3
# A state's inflow and outflow may differ by this factor before they are rebalanced.
_TOLERATED_RATIO = 2.0
# A first effort whose cost is off its share of the money by this factor is chosen again.
_FAR_OFF = 1e6


class Iterate:
    """y, t, and a positive slack and multiplier for each inequality."""

    def __init__(
        self, layout: Layout, log_vector: Floats, value: float, slack: Floats, multiplier: Floats
    ) -> None:
        program, pattern = layout.program, layout.program.table.pattern
        self.layout, self.value, self.slack, self.multiplier = layout, value, slack, multiplier
        self.efforts = layout.split(layout.low + slack[layout.lower])
        self.weights = weights = multiplier[layout.rows]

        table = program.table
        cut, drain = cuts_and_drains(program.effects, self.efforts)
        flow = table.terms(log_vector, value, weights, cut)
        del cut
        factors = _balancing_factors(pattern, flow)
        if factors is not None:
            log_vector = log_vector + np.log(factors)
            flow *= factors.take(pattern.columns)
            flow /= factors.take(pattern.rows)
        self.log_vector, self.flow = log_vector, flow
        """y, and q_e = π_i F_e."""
        self.imbalance, self.inflow = pattern.imbalance(flow), pattern.inflow(flow)
        self.row_sums = self.inflow / weights
        self.row_room = table.mass * value + table.outflow + drain - self.row_sums
        """How far each row is from its bound."""
        self.stakes = table.mass * weights + table.divided * self.inflow

        self.slopes, self.curvatures, costs = {}, {}, []
        for name, block in program.blocks.items():
            rise, self.slopes[name], self.curvatures[name] = block.curve.derivatives(
                self.efforts[name]
            )
            costs.append((rise + block.curve.constant).sum())
        self.costs = np.array(costs)
        self.room = layout.limits - layout.covers @ self.costs
        self.prices = program.tie_price + multiplier[layout.money] @ layout.covers
        self.products = slack * multiplier
        self.gap = float(self.products.sum())

        self.benefits = program.benefits(flow, weights)
        barrier = multiplier[layout.boxes] / slack[layout.boxes]
        box = layout.split(barrier[layout.lower] + barrier[layout.upper])
        self.stiffness, self.pulls = {}, {}
        """Each effort's priced curvature with that of its box, and its benefit less its price."""
        for name, price in zip(program.blocks, self.prices, strict=True):
            self.stiffness[name] = price * self.curvatures[name] + box[name]
            self.pulls[name] = self.benefits[name] - price * self.slopes[name]

    @cached_property
    def overpayment(self) -> float:
        """The money, in the unit of t, that goes on efforts whose cost outruns their benefit.

        Newton's method descends a steep cost only slowly, and the gap does not show this.
        """
        layout, total = self.layout, 0.0
        lower, upper = (layout.split(self.multiplier[box]) for box in (layout.lower, layout.upper))
        for name, pull in self.pulls.items():
            if name in layout.gentle:
                continue
            excess = np.maximum(-pull - lower[name] + upper[name] - 1e-7 * self.benefits[name], 0)
            total += excess @ (excess / (self.stiffness[name] + excess / layout.widths[name]))
        return float(total)

    def infeasibility(self) -> float:
        """How far the constraints and the balance of flow are from holding, in the unit of t.

        What rounding alone could explain is not counted.
        """
        layout = self.layout
        level = layout.program.table.mass * abs(self.value)
        rounding = 1e-15 * (self.row_sums + level + layout.row_unit)
        overshoot = self.weights @ np.maximum(-self.row_room - rounding, 0)
        overspend = self.multiplier[layout.money] @ np.maximum(
            -self.room - 1e-14 * layout.limits, 0
        )
        imbalance = np.abs(self.imbalance).sum() - 1e-13 * self.inflow.sum()
        return float(overshoot + overspend + max(imbalance, 0))


def _balancing_factors(pattern: Pattern, flow: Floats) -> Floats | None:
    """Factors for exp(y) that move grossly unbalanced states toward balance, if there are any.

    Newton's method undoes an overshoot of an exponential only slowly. These sweeps do it cheaply.
    """
    coupling, backward = pattern.matrices(flow)
    factors = np.ones(pattern.size)
    for sweep in range(_BALANCING_SWEEPS):
        inflow, outflow = coupling @ factors / factors, backward @ (1 / factors) * factors
        ratio = (inflow + 1e-300) / (outflow + 1e-300)
        excess = ratio / np.clip(ratio, 1 / _TOLERATED_RATIO, _TOLERATED_RATIO)
        if (excess == 1).all():
            return factors if sweep else None
        factors *= excess**0.25
    return factors


def starting_point(layout: Layout) -> Iterate:
    """A point at which every slack × multiplier is in proportion to its share."""
    program = layout.program
    above_low = _modest_efforts(layout)
    slack = np.ones(len(layout.shares))
    slack[layout.lower], slack[layout.upper] = above_low, layout.width - above_low
    table = program.under(layout.split(layout.low + above_low))
    pattern, passive = table.pattern, table.passive

    log_vector = np.zeros(pattern.size)
    if not passive.any():
        flow = table.terms(log_vector, 0.0, layout.shares[layout.rows])
        if (factors := _balancing_factors(pattern, flow)) is not None:
            log_vector = np.log(factors)
    for _ in range(passive_depth(pattern.columns, pattern.rows, passive)):
        filled = pattern.inflow(table.terms(log_vector, 0.0)) / table.outflow
        fed = passive & (filled > 0)
        log_vector[fed] += np.log(2 * filled[fed])
    sums, has_mass = pattern.inflow(table.terms(log_vector, 0.0)), table.mass > 0
    value = (sums - table.outflow).max(where=has_mass, initial=-np.inf)
    value += max(sums.max(where=has_mass, initial=0), program.unit)
    if table.logarithmic:
        filled = (sums / table.outflow).max(where=table.divided > 0, initial=1e-300)
        value = max(value, np.log(2 * filled))
        sums *= np.exp(-value * table.divided)

    efforts = layout.split(layout.low + above_low)
    costs = [block.cost(efforts[name]) for name, block in program.blocks.items()]
    slack[layout.rows] = table.mass * value + table.outflow - sums
    slack[layout.money] = layout.limits - layout.covers @ costs
    multiplier = layout.shares / slack
    multiplier /= multiplier[layout.rows] @ (table.mass + table.divided * sums)
    return Iterate(layout, log_vector, value, slack, multiplier)


def _modest_efforts(layout: Layout) -> Floats:
    """Half of each range, or less where that would pass an equal share of most of the money."""
    blocks = layout.program.blocks
    least = [block.curve.at(block.low) for block in blocks.values()]
    room = layout.limits - layout.covers @ [cost.sum() for cost in least]
    shares = 0.8 * room / (layout.covers @ [len(cost) for cost in least])
    efforts = []
    for block, cost, covered in zip(blocks.values(), least, layout.covers.T > 0, strict=True):
        half, money = (block.high - block.low) / 2, shares.min(where=covered, initial=np.inf)
        # A convex cost lies under its chord, so shrinking in proportion is enough.
        extra = np.abs(block.curve.at(block.low + half) - cost)
        effort = half * np.minimum(1.0, money / extra)
        if (extra > _FAR_OFF * money).any():
            # It is too much for a cost that starts flat, so that is taken to be a parabola.
            shrunk = np.abs(block.curve.at(block.low + effort) - cost)
            wider = np.minimum(half, effort * np.sqrt(money / shrunk))
            fits = block.curve.at(block.low + wider) - cost <= 1.1 * money
            effort = np.where(fits & (_FAR_OFF * shrunk < money), wider, effort)
        efforts.append(effort)
    return np.concatenate(efforts)
