"""Leave out the levers that are far from paying, which on a large network is most of them.

They stay at their lowest efforts, and are watched: one whose benefit nears its price is taken in.
The certificate covers every lever, so one that is wrongly left out shows as a gap.
"""

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.program.program import Program
from epicordon.solvers.interior.iterate import Iterate, starting_point
from epicordon.solvers.interior.layout import Layout

# A block with fewer levers is kept whole.
_MANY_LEVERS = 4000
_FIRST_SHARE = 0.1
# In benefit over marginal cost: one lever above the first brings in all above the second.
_URGENT, _PROMISING = 0.9, 0.25
_POWER_STEPS = 4


class WorkingSet:
    def __init__(self, program: Program, screen: bool) -> None:
        self._program, self._lowest = program, program.lowest()
        self.kept = {name: np.ones(len(low), dtype=bool) for name, low in self._lowest.items()}
        self._first_slopes = {
            name: block.curve.derivatives(block.low)[1]
            for name, block in program.blocks.items()
            if screen and len(block.low) >= _MANY_LEVERS
        }
        self._typical_width = {n: np.mean(b.high - b.low) for n, b in program.blocks.items()}

    def start(self) -> Iterate:
        """The first point, with the levers that look best where nothing is done."""
        if self._first_slopes:
            flow, weights = _rough_flow(self._program)
            for name, slope in self._first_slopes.items():
                worth = np.nan_to_num(self._program.effects[name].benefit(flow, weights) / slope)
                self.kept[name] = worth >= np.quantile(worth[::7], 1 - _FIRST_SHARE)
        return starting_point(self._layout())

    def revised(self, point: Iterate) -> Iterate:
        """The point, with more levers if any that is left out is about to pay."""
        if all(self.kept[name].all() for name in self._first_slopes):
            return point
        prices, kept = dict(zip(self.kept, point.prices, strict=True)), dict(self.kept)
        # The barrier would hold back any lever that gains less than this.
        barrier = point.products[point.layout.boxes].mean()
        for name, slope in self._first_slopes.items():
            benefit = self._program.effects[name].benefit(point.flow, point.weights)
            cost = prices[name] * slope + barrier / self._typical_width[name]
            if (benefit > _URGENT * cost).any(where=~kept[name]):
                kept[name] = kept[name] | (benefit > _PROMISING * cost)
        if all(kept[name] is self.kept[name] for name in kept):
            return point
        earlier = np.concatenate([self.kept[name][kept[name]] for name in kept])
        self.kept = kept
        return _with_more_levers(point, self._layout(), earlier)

    def _layout(self) -> Layout:
        return Layout(self._program.restricted(self.kept, self._lowest))


def _rough_flow(program: Program) -> tuple[Floats, Floats]:
    """f and π from a few power steps, which leave the vectors flatter, as a plan does."""
    table, pattern = program.table, program.table.pattern
    relative = table.coefficients / table.outflow.take(pattern.rows)
    forward, backward = pattern.matrices(relative)
    right = left = np.ones(pattern.size)
    for _ in range(_POWER_STEPS):
        right, left = (np.sqrt(v / v.mean() + 1e-9) for v in (forward @ right, backward @ left))
    relative *= right.take(pattern.columns)
    relative *= left.take(pattern.rows)
    return relative, left * right / table.outflow


def _with_more_levers(point: Iterate, layout: Layout, earlier: Mask) -> Iterate:
    """New levers start where the central path has one that does not pay."""
    before, blocks = point.layout, layout.program.blocks.values()
    product = point.products[before.boxes].mean()
    priced = np.concatenate(
        [
            price * b.curve.derivatives(b.low)[1]
            for b, price in zip(blocks, point.prices, strict=True)
        ]
    )
    lower = product / np.maximum(priced, 2 * product / layout.width)
    slack = np.concatenate([lower, layout.width - lower, point.slack[before.boxes.stop :]])
    multiplier = product / slack
    multiplier[layout.boxes.stop :] = point.multiplier[before.boxes.stop :]
    for new, old in ((slack, point.slack), (multiplier, point.multiplier)):
        new[layout.boxes][np.tile(earlier, 2)] = old[before.boxes]
    return Iterate(layout, point.log_vector, point.value, slack, multiplier)
