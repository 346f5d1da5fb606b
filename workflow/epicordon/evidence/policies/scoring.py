"""Quick scores for the many plans that are tried while a policy is tuned."""

import math
from typing import Protocol

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.evidence.policies.modes import Propagator, leading_mode
from epicordon.model.problem import Problem, Schedule
from epicordon.program.effects import Efforts
from epicordon.solvers.horizon.counter import Counter

# Mixed into the last vector, so that a part of the network that takes the lead is seen.
_FRESH = 0.01
_FINEST = 1e-13
# Arnoldi's method is given up for a policy once its stalls have cost more than its successes saved.
_STALL_COST, _PATIENCE = 3, 10


class Scorer(Protocol):
    """Scores are λ in units of mean δ, log R or log infections, so that 0 is any threshold."""

    def estimate(self, schedule: Schedule, to_beat: float = math.inf) -> float:
        """The score to within the tolerance, or infinity once it is clearly above `to_beat`."""

    def slopes(self, schedule: Schedule) -> Efforts | None:
        """Numbers in proportion to the score's fall with each effort, if the score is convex."""

    def log_vector(self, schedule: Schedule) -> Floats | None:
        """A guess at the y of the objective's table."""


class SpectralScorer:
    """For the growth rate and R. Each estimate starts from the vectors of the last good plan."""

    def __init__(self, problem: Problem, matrix: Propagator, tolerance: float) -> None:
        self._matrix = matrix
        self._unit = 1.0 if matrix.table.logarithmic else problem.rate_unit
        self._tolerance = tolerance * self._unit
        self._even = matrix.active / np.linalg.norm(matrix.active)
        self._vectors = [self._even, self._even]
        self._enclosed: Floats | None = None
        self._credit = _PATIENCE
        self._last: tuple[Schedule, Propagator] | None = None

    def estimate(self, schedule: Schedule, to_beat: float = math.inf) -> float:
        found = self._follow(self._matrix.under(schedule[0]), to_beat * self._unit, schedule)
        return self._enclose(schedule, self._enclosed) if found is None else found / self._unit

    def exact(self, schedule: Schedule) -> float:
        """A score that the true one does not exceed."""
        return self._enclose(schedule, self.log_vector(schedule))

    def slopes(self, schedule: Schedule) -> Efforts | None:
        matrix = self._settled(schedule)
        if matrix is not None and self._follow(matrix, left=True) is not None:
            by_term, by_row = matrix.multipliers(self._vectors[1], self._vectors[0])
        else:
            table = self._matrix.under(schedule[0]).table
            if (found := table.enclose(self._enclosed)).upper == -math.inf:
                return None
            by_row = table.sensitivity(found)
            by_term = by_row[table.pattern.rows] * table.terms(found.log_vector, found.upper)
        effects = self._matrix.linear.effects
        return {name: effect.benefit(by_term, by_row) for name, effect in effects.items()}

    def log_vector(self, schedule: Schedule) -> Floats | None:
        if (matrix := self._settled(schedule)) is None:
            return self._enclosed
        # Products cost far less than the enclosure's Newton steps, so go as far as they can.
        mode = leading_mode(matrix, self._vectors[0], _FINEST * self._unit)
        # A few more repair the small entries, which Arnoldi's method leaves as noise.
        vector = (mode.vector if mode else self._vectors[0]) + 1e-17 * self._even
        for _ in range(3):
            vector = matrix.apply(vector)
        return np.log(np.maximum(matrix.completed(vector), 1e-300))

    def _settled(self, schedule: Schedule) -> Propagator | None:
        """The plan's matrix, once its right vector is the current one."""
        if self._last and all(self._last[0][0][name] is x for name, x in schedule[0].items()):
            return self._last[1]
        matrix = self._matrix.under(schedule[0])
        return None if self._follow(matrix, schedule=schedule) is None else matrix

    def _follow(
        self,
        matrix: Propagator,
        to_beat: float = math.inf,
        schedule: Schedule | None = None,
        left: bool = False,
    ) -> float | None:
        if self._credit <= 0:
            return None
        start = self._vectors[left] + _FRESH * self._even
        tolerance = self._tolerance * (30 if left else 1)
        if (mode := leading_mode(matrix, start, tolerance, to_beat, left)) is None:
            self._credit -= _STALL_COST
            return None
        self._credit = min(self._credit + 1, 3 * _PATIENCE)
        if mode.settled and mode.value < to_beat:
            self._vectors[left] = mode.vector
            self._last = (schedule, matrix) if schedule else self._last
        return mode.value if mode.settled else math.inf

    def _enclose(self, schedule: Schedule, start: Floats | None) -> float:
        found = self._matrix.linear.enclose(schedule[0], start)
        self._enclosed = found.log_vector
        return max(found.upper / self._unit, -1e300)


class OutbreakScorer:
    """For infections, as the mean over the cases."""

    def __init__(self, problem: Problem) -> None:
        self._counter = Counter(problem.timelines.values())

    def estimate(self, schedule: Schedule, to_beat: float = math.inf) -> float:
        return math.log(max(self._counter.infections(schedule), 1e-300))

    def slopes(self, schedule: Schedule) -> None:
        return None

    def log_vector(self, schedule: Schedule) -> None:
        return None
