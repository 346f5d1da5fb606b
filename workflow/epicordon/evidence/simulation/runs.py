"""What both stochastic processes return, and how many runs of them to make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.planning.transitions import Transitions
from epicordon.program.dynamics import Dynamics

QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}

_FEWEST_REPEATS, _MOST_REPEATS = 20, 200
# In multiples of a process's `usual_work`.
_MOST_BY_DEFAULT, _MOST_ON_REQUEST = 6, 1e5


@dataclass(frozen=True, eq=False)
class Runs:
    """Each array has a column for each run."""

    curves: dict[str, Floats]
    """A row for each time. Every process counts the `infected`."""
    totals: dict[str, Floats]
    places: dict[str, Floats]
    """Means over the runs, for each node."""


@dataclass(frozen=True)
class Process:
    sample: Callable[[Dynamics, Sequence[Transitions], Floats, int, np.random.Generator], Runs]
    work: Callable[[Sequence[Transitions]], float]
    """What one run takes, counted in `work_unit`."""
    work_unit: str
    usual_work: float
    """What all the runs of one plan take by default: a few seconds' worth."""

    def repeats(self, asked: int | None, periods: Sequence[Transitions]) -> tuple[int, list[str]]:
        """The number of runs to make, and a note if it is fewer than usual."""
        work = max(self.work(periods), 1)
        cost = f"one run takes about {work:,.0f} {self.work_unit}"
        if asked is not None:
            if asked * work > _MOST_ON_REQUEST * self.usual_work:
                raise EpicordonError(
                    f"simulation.repeats: {asked:,} runs would take days, as {cost}. Lower it, or "
                    "shorten simulation.duration."
                )
            return asked, []
        if work * _FEWEST_REPEATS > _MOST_BY_DEFAULT * self.usual_work:
            return 0, [
                f"The stochastic process was left out, as {cost}. Set simulation.repeats to run it "
                "anyway, or shorten simulation.duration."
            ]
        repeats = int(np.clip(self.usual_work / work, _FEWEST_REPEATS, _MOST_REPEATS))
        fewer = (
            f"The stochastic bands rest on {repeats} runs instead of {_MOST_REPEATS}, to keep the "
            "simulation quick. Set simulation.repeats for more."
        )
        return repeats, [fewer] if repeats < _MOST_REPEATS else []


def band(name: str, values: Floats | None) -> dict[str, Any]:
    """The mean and the quantiles over the last axis, or nulls if there are no runs."""
    if values is None:
        return {f"{name}_{part}": np.nan for part in ("mean", *QUANTILES)}
    quantiles = {f"{name}_{part}": np.quantile(values, q, axis=-1) for part, q in QUANTILES.items()}
    return {f"{name}_mean": values.mean(axis=-1), **quantiles}


def batches(repeats: int, together: int) -> list[int]:
    """How many runs to advance at once, so that their states fit in memory."""
    together = max(together, 1)
    return [min(together, repeats - done) for done in range(0, repeats, together)]
