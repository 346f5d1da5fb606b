"""The mean count over all cases, by fixed steps that are chosen from the rates."""

from collections.abc import Iterable, Sequence

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.dynamics import Timeline
from epicordon.program.effects import Efforts
from epicordon.solvers.horizon.time_grid import Controls, Run, TimeGrid

# The relative error that the grid may leave in a count. It barely moves the best plan.
ACCURACY = 1e-4
# Halving the step divides the method's error by this much.
_ORDER_GAIN = 16


def effort_so_far(shares: Floats) -> Floats:
    """A protecting block's controls, from the share that it protects in each period."""
    return -np.log1p(-np.minimum(np.cumsum(shares, axis=0), 1 - 1e-12))


class Counter:
    """Counts infections, each times its severity, more quickly than an adaptive integrator."""

    def __init__(self, timelines: Iterable[Timeline]) -> None:
        self.grids = [TimeGrid(timeline) for timeline in timelines]
        self.protecting = self.grids[0].start.protecting
        self.refine({})

    @property
    def work(self) -> float:
        """What a count takes, in terms × steps. A step's overhead is worth a few thousand terms."""
        return sum(each.steps.sum() * (len(each.start.infects) + 5000) for each in self.grids)

    def infections(self, schedule: Sequence[Efforts]) -> float:
        """The count under the efforts of each period, to about `ACCURACY`."""
        controls = {}
        for name, first in {n: x for efforts in schedule for n, x in efforts.items()}.items():
            rows = np.array([efforts.get(name, 0 * first) for efforts in schedule])
            rows = effort_so_far(-np.expm1(-rows)) if name in self.protecting else rows
            controls[name] = rows[:1] if (rows == rows[0]).all() else rows
        return self.count(controls)

    def count(self, controls: Controls, split: int = 1) -> float:
        runs = (Run(grid, controls, split, taped=False) for grid in self.grids)
        return float(np.mean([run.count for run in runs]))

    def precise(self, controls: Controls) -> tuple[float, float]:
        """The count by Richardson's extrapolation from shorter steps, and a limit on its error."""
        coarse, fine = self.count(controls, 2), self.count(controls, 4)
        return fine + (fine - coarse) / (_ORDER_GAIN - 1), abs(fine - coarse)

    def refine(self, controls: Controls, accuracy: float = ACCURACY) -> bool:
        """Shorten the steps until halving them hardly changes this count. True if that took any."""
        changed = False
        for grid in self.grids:
            while True:
                coarse, fine = (Run(grid, controls, split, taped=False).count for split in (1, 2))
                error = abs(coarse - fine) / max(abs(fine), 1e-300)
                if error <= accuracy:
                    break
                factor = np.clip(np.nan_to_num(1.5 * error / accuracy, nan=np.inf) ** 0.25, 1.2, 3)
                grid.steps, changed = grid.checked(np.ceil(factor * grid.steps)), True
        return changed
