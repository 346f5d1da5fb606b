"""The stochastic process on whole people, at a cost that does not depend on how many there are.

Each step is split after Strang: half a step of infection, a whole step of passage between stages,
and half a step of infection. Each part draws binomial counts, so none can go below zero. The error
falls with the square of the step, where that of a plain chain binomial falls only in proportion.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.linalg import expm

from epicordon.base.arrays import Floats, Indices
from epicordon.evidence.simulation.runs import Process, Runs, batches
from epicordon.planning.transitions import Transitions
from epicordon.program.dynamics import Dynamics

# The longest step, times the fastest rate. A thousandfold rise then comes out within about 1%.
_STEP = 0.125
# Of infections within half a step. A further one would add under one case in 100,000.
_GENERATIONS = 3
_STATES_IN_MEMORY = 2_000_000
# However few the nodes, a step takes as long as this many draws for each run.
_OVERHEAD = 20


def _draws(periods: Sequence[Transitions]) -> float:
    lengths = np.diff([rates.end for rates in periods], prepend=0)
    steps = lengths @ [rates.fastest / _STEP for rates in periods] + len(periods)
    return float(max(steps, 100) * (2 * len(periods[0].removal) + _OVERHEAD))


def _sample(
    start: Dynamics,
    periods: Sequence[Transitions],
    times: Floats,
    repeats: int,
    random: np.random.Generator,
) -> Runs:
    sizes = batches(repeats, _STATES_IN_MEMORY // len(start.infectious))
    parts = [_run_together(_People(start, runs, random), periods, times) for runs in sizes]
    first = parts[0]
    return Runs(
        {key: np.hstack([part.curves[key] for part in parts]) for key in first.curves},
        {key: np.hstack([part.totals[key] for part in parts]) for key in first.totals},
        {key: np.average([part.places[key] for part in parts], 0, sizes) for key in first.places},
    )


PEOPLE_PROCESS = Process(_sample, _draws, "random draws", usual_work=5e7)


class _People:
    """The head counts of several runs. The last axis of each array is the run."""

    def __init__(self, start: Dynamics, runs: int, random: np.random.Generator) -> None:
        self.start, self._random = start, random
        shape = len(start.people), runs
        self.stages = np.zeros((start.stages, *shape), np.int64)
        self.new = np.zeros(shape, np.int64)
        # A fraction of a person is a person by that chance, which keeps the mean.
        self.stages[0], self.susceptible = (
            np.floor((start.people * share).round(6)[:, None] + random.random(shape)).astype(int)
            for share in (start.infected, start.susceptible)
        )

    def infectious(self) -> Indices:
        return (self.stages * self.start.infectious.reshape(len(self.stages), -1, 1)).sum(axis=0)

    def vaccinate(self, rates: Transitions) -> None:
        if (rates.spared < 1).any():
            self.susceptible = self._random.binomial(self.susceptible, rates.spared[:, None])

    def infect(self, rates: Transitions, length: float) -> None:
        spreaders, nodes = self.stages, len(self.new)
        at_once = self.start.infectious[:nodes].any()
        # The gth generation of a chain within the interval has, on average, 1 / g of it left.
        for generation in range(1, 1 + (_GENERATIONS if at_once else 1)):
            force = rates.force((spreaders / self.start.people[:, None]).reshape(-1, *self.runs))
            caught = self._random.binomial(
                self.susceptible, -np.expm1(-force * length / generation)
            )
            self.susceptible -= caught
            self.stages[0] += caught
            self.new += caught
            spreaders = np.zeros_like(self.stages)
            spreaders[0] = caught

    def progress(self, chances: Floats) -> None:
        """`chances` is as `_passage` returns it."""
        moved = np.zeros_like(self.stages)
        for left, of_stage in zip(self.stages, chances, strict=True):
            for arrived, chance in zip(moved, of_stage, strict=True):
                if chance.any():
                    some = self._random.binomial(left, chance[:, None])
                    arrived += some
                    left -= some
        if not self.start.immunity:
            self.susceptible += self.stages.sum(axis=0)
        self.stages = moved

    @property
    def runs(self) -> tuple[int, ...]:
        return self.new.shape[1:]


def _passage(rates: Transitions, length: float) -> Floats:
    """From stage × to stage × node: the chance of being there after this time, for one who is in
    no earlier stage then. Whoever is in none has been removed."""
    nodes, states = rates.contact.shape
    stages, onward = states // nodes, rates.onward.tocoo()
    generator = -rates.outflow.reshape(stages, nodes).T[:, :, None] * np.eye(stages)
    generator[onward.col % nodes, onward.col // nodes, onward.row // nodes] = onward.data
    distinct, of_node = np.unique(generator, axis=0, return_inverse=True)
    chances = np.maximum(expm(distinct * length), 0)
    remaining = np.maximum(1 - chances.cumsum(axis=2) + chances, 1e-300)
    return np.minimum(chances / remaining, 1)[of_node.ravel()].transpose(1, 2, 0)


def _steps(people: _People, periods: Sequence[Transitions], times: Floats) -> Iterator[float]:
    """Move the runs on, and yield the time after each step. Each of `times` is one of them."""
    now = 0.0
    yield now
    for rates in periods:
        people.vaccinate(rates)
        passage = lru_cache(maxsize=2)(partial(_passage, rates))
        for stop in [*times[(times > now) & (times < rates.end)], rates.end]:
            count = math.ceil((stop - now) * rates.fastest / _STEP * (1 - 1e-9))
            # Rounded, so that steps of one length share their chances.
            length = float(f"{(stop - now) / count:.10g}")
            for time in np.linspace(now, stop, count + 1)[1:]:
                if not people.stages.any():
                    return
                people.infect(rates, length / 2)
                people.progress(passage(length))
                people.infect(rates, length / 2)
                yield time
            now = stop


def _run_together(people: _People, periods: Sequence[Transitions], times: Floats) -> Runs:
    infected, infectious, infections = np.zeros((3, len(times), *people.runs))
    peak, peak_time = np.zeros((2, *people.runs))
    node_peaks, severity = np.zeros_like(people.new), people.start.severity
    for time in _steps(people, periods, times):
        by_node = people.infectious()
        total = by_node.sum(axis=0)
        np.maximum(node_peaks, by_node, out=node_peaks)
        peak_time[total > peak] = time
        np.maximum(peak, total, out=peak)
        due = times == time
        infected[due], infectious[due] = people.stages.sum(axis=(0, 1)), total
        # Later times too, which keep this count if every run dies out.
        infections[times >= time] = severity @ people.new
    return Runs(
        curves={"infected": infected, "infectious": infectious, "infections": infections},
        totals={"infections": severity @ people.new, "peak": peak, "peak_time": peak_time},
        places={
            "infections_mean": severity * people.new.mean(axis=1),
            "peak_mean": node_peaks.mean(axis=1),
            "reached": (people.new > 0).mean(axis=1),
        },
    )
