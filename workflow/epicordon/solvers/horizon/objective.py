"""The logarithm of the count, as a function of the levers' positions."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.solvers.horizon.blocks import Blocks, Positions
from epicordon.solvers.horizon.counter import Counter, effort_so_far
from epicordon.solvers.horizon.time_grid import Controls, Run


def log_count(count: float) -> float:
    """Finite also when nobody is infected. A count that overflowed is infinite."""
    return math.log(max(count, 1e-300)) if math.isfinite(count) else math.inf


class Point:
    """Positions with their value, and on demand how fast that falls with each of them."""

    def __init__(
        self, positions: Positions, runs: Sequence[Run], chain: Callable[[Controls], Positions]
    ) -> None:
        """`chain` turns benefits of the runs' controls into those of the positions."""
        self.positions, self._runs, self._chain = positions, runs, chain
        self._total = sum(run.count for run in runs)
        self.value = log_count(self._total / len(runs))

    @cached_property
    def control_benefits(self) -> Controls:
        parts, self._runs = [run.benefits() for run in self._runs], ()
        total = self._total if self._total > 0 else np.inf
        return {name: np.sum([each[name] for each in parts], 0) / total for name in self.positions}

    @cached_property
    def benefits(self) -> Positions:
        return self._chain(self.control_benefits)


Objective = Callable[[Positions], Point]


def controls_of(blocks: Blocks, positions: Positions) -> Controls:
    return {
        name: block.natural(positions[name]) if not block.stock else effort_so_far(positions[name])
        for name, block in blocks.items()
    }


def from_then_on(by_period: Floats) -> Floats:
    """For each period, the sum over it and all later ones."""
    return np.cumsum(by_period[::-1], axis=0)[::-1]


def evaluate(counter: Counter, blocks: Blocks, positions: Positions, taped: bool = True) -> Point:
    """In the full model. Without a tape it needs less memory, and its benefits take longer."""
    controls = controls_of(blocks, positions)

    def chain(benefits: Controls) -> Positions:
        by_position = {}
        for name, block in blocks.items():
            benefit = benefits[name] * (1.0 if block.levers.additive else np.exp(controls[name]))
            by_position[name] = from_then_on(benefit) if block.stock else benefit
        return by_position

    runs = [Run(grid, controls, taped=taped) for grid in counter.grids]
    return Point(positions, runs, chain)
