"""A scaled spectral projected gradient method, which finds a plan that no small change improves.

A lever's stiffness is its own benefit over one step length for all, since the benefit of an effort
falls about as exp(−effort). That puts a city and a village on one scale. The length follows
Barzilai and Borwein, and a step is accepted if it improves on the worst of the last few values.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epicordon.program.program import Limits
from epicordon.solvers.horizon.blocks import Blocks, Positions, dot
from epicordon.solvers.horizon.objective import Objective, Point
from epicordon.solvers.horizon.step import Step, best_step

log = logging.getLogger(__name__)

# The fall in value that a step of length 1 may still promise when the descent ends.
TOLERANCE = 1e-6
_MEMORY = 6
# It also ends when this many steps together gain next to nothing.
_PATIENCE = 12
_SECONDS_BETWEEN_REPORTS = 2.0
_SHORTEST, _FIRST_LENGTH, _LONGEST = 1e-9, 0.3, 1e4

Ending = Literal["converged", "abandoned", "stalled", "iterations", "time"]


@dataclass(frozen=True, eq=False)
class Descent:
    point: Point
    step: Step
    """The last one, for its prices."""
    ending: Ending

    @property
    def value(self) -> float:
        return self.point.value


def scales_of(blocks: Blocks, point: Point, before: Positions | None = None) -> Positions:
    """Each lever's stiffness for a step of length 1."""
    scales = {}
    for name, block in blocks.items():
        scale = np.abs(point.benefits[name]) / block.stride(point.positions[name])
        if not block.is_simple:
            assert block.stock is not None
            # Rationing needs scales that are not too far apart.
            scale += 1e-8 * block.stock.units * (scale / block.stock.units).max()
        # A benefit that passes through zero says nothing of the stiffness.
        scales[name] = np.maximum(scale, 1e-60 if before is None else before[name] / 2) + 1e-60
    return scales


def step_from(
    blocks: Blocks,
    budget: float,
    point: Point,
    scales: Positions,
    length: float,
    guess: Step | None = None,
    gap: float = 0.0,
) -> Step:
    # A lever that gains nothing is given back, even if it is free.
    benefits = {n: np.where(b == 0, -1e9 * scales[n], b) for n, b in point.benefits.items()}
    stiffness = {name: scale / length for name, scale in scales.items()}
    return best_step(blocks, budget, point.positions, benefits, stiffness, guess, gap)


def descend(
    objective: Objective,
    blocks: Blocks,
    budget: float,
    start: Point,
    limits: Limits,
    tolerance: float = TOLERANCE,
    abandon: Callable[[Point], bool] = lambda point: False,
) -> Descent:
    """From an affordable start to a plan that is no worse."""
    point = best = start
    step, values, length, scales = Step(start.positions), [start.value], _FIRST_LENGTH, None
    reported, promised = time.monotonic(), 1e-3
    for iteration in range(limits.iterations):
        if limits.out_of_time():
            return Descent(best, step, "time")
        scales = scales_of(blocks, point, scales)
        while True:
            step = step_from(blocks, budget, point, scales, length, step, 1e-4 * promised)
            move = {name: x - point.positions[name] for name, x in step.positions.items()}
            promised, trial = dot(point.benefits, move), objective(step.positions)
            if abs(promised) <= tolerance * min(max(length, 0.01), 1):
                # The last step also clears the levers that are not worth their money.
                last = trial if trial.value <= best.value + 1e-8 else best
                if point.value <= best.value + 10 * tolerance:
                    return Descent(last, step, "converged")
                trial, values = best, [best.value]
                break
            if promised > 0 and trial.value <= max(values[-_MEMORY:]) - 1e-4 * promised:
                break
            if length < _SHORTEST or limits.out_of_time():
                return Descent(best, step, "time" if limits.out_of_time() else "stalled")
            bend = trial.value - point.value + promised
            length *= np.clip(promised / (2 * bend), 0.1, 0.5) if promised > 0 < bend else 0.1
        if abandon(trial):
            return Descent(trial, step, "abandoned")
        if trial is not best:
            length = _spectral_length(point, trial, move, scales, length)
        point, best = trial, trial if trial.value < best.value else best
        values.append(point.value)
        due = time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS
        reported = time.monotonic() if due else reported
        level = logging.INFO if due else logging.DEBUG
        log.log(level, "iteration %d: count %.7g", iteration + 1, np.exp(min(best.value, 700)))
        if min(values[:-_PATIENCE], default=np.inf) - best.value < _PATIENCE * 3 * tolerance:
            return Descent(best, step, "converged")
    return Descent(best, step, "iterations")


def _spectral_length(
    point: Point, trial: Point, move: Positions, scales: Positions, length: float
) -> float:
    change = {name: point.benefits[name] - trial.benefits[name] for name in move}
    bend = dot(move, change)
    if bend <= 0:
        return min(4 * length, _LONGEST)
    size = dot(move, {name: scales[name] * move[name] for name in move})
    return float(np.clip(size / bend, _SHORTEST, min(30 * length, _LONGEST)))
