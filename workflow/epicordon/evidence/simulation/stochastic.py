"""The exact stochastic SIS process, by Harris's graphical construction.

Every edge and every node has a Poisson clock that rings whatever the state. An edge's ring infects
its target if its source is infected, and a node's ring cures it. No time step is involved. As the
clocks ignore the state, all runs can advance together, a ring at a time, in array operations.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.evidence.simulation.rates import Rates

_RINGS_IN_MEMORY = 500_000
_STATES_IN_MEMORY = 20_000_000


@dataclass(frozen=True, eq=False)
class _Clocks:
    """A ring sets `state[changed] = state[kept] | state[caught_from]`.

    The state has a spare last node that is never infected. A cure reads from it twice, and the last
    clock, which has rate 0 and pads the shorter runs, writes to it too.
    """

    rate: Floats
    changed: Indices
    kept: Indices
    caught_from: Indices

    @classmethod
    def of(cls, rates: Rates) -> Self:
        between = rates.sources != rates.targets
        nodes = np.arange(len(rates.recovery) + 1)
        spare = np.full_like(nodes, nodes[-1])
        return cls(
            rate=np.concatenate([rates.infection[between], rates.recovery, [0]]),
            changed=np.concatenate([rates.targets[between], nodes]),
            kept=np.concatenate([rates.targets[between], spare]),
            caught_from=np.concatenate([rates.sources[between], spare]),
        )


def expected_events(rates: Rates, duration: float) -> float:
    """The mean number of rings in a run that lasts to the end, which sets its cost."""
    return float(_Clocks.of(rates).rate.sum() * duration)


def count_infected(
    rates: Rates, start: Mask, times: Floats, repeats: int, random_seed: int
) -> Indices:
    """The number of infected nodes, with one row for each of `times` and one column a run."""
    clocks = _Clocks.of(rates)
    random = np.random.default_rng(random_seed)
    together = max(1, _STATES_IN_MEMORY // len(start))
    groups = [min(together, repeats - done) for done in range(0, repeats, together)]
    return np.hstack([_run_together(clocks, start, times, runs, random) for runs in groups])


def _run_together(
    clocks: _Clocks, start: Mask, times: Floats, runs: int, random: np.random.Generator
) -> Indices:
    counts = np.zeros((len(times), runs), np.intp)
    state = np.tile(np.append(start, False), (runs, 1))
    alive = np.arange(runs)
    for row, interval in enumerate(np.diff(times, prepend=0)):
        mean_rings = clocks.rate.sum() * interval
        pieces = int(np.ceil(mean_rings * len(alive) / _RINGS_IN_MEMORY))
        for _ in range(pieces):
            _apply(
                clocks,
                _draw(clocks, random.poisson(mean_rings / pieces, len(alive)), random),
                state,
            )
        infected = np.count_nonzero(state, axis=1)
        counts[row, alive] = infected
        state, alive = state[infected > 0], alive[infected > 0]
    return counts


def _draw(clocks: _Clocks, lengths: Indices, random: np.random.Generator) -> Indices:
    """Which clock rings at each step (row) of each run (column), padded with the idle clock."""
    real = clocks.rate[:-1]
    # Sorted draws search the table several times faster, and the shuffle undoes the order.
    cumulative = np.cumsum(real)
    draws = np.sort(random.random(lengths.sum())) * cumulative[-1]
    rung = random.permutation(np.searchsorted(cumulative[:-1], draws, side="right"))
    rings = np.full((lengths.max(), len(lengths)), len(real))
    rings[np.arange(len(rings))[:, None] < lengths] = rung
    return rings


def _apply(clocks: _Clocks, rings: Indices, state: Mask) -> None:
    flat = state.reshape(-1)
    offsets = np.arange(len(state)) * state.shape[1]
    steps = (table[rings] + offsets for table in (clocks.changed, clocks.kept, clocks.caught_from))
    for changed, kept, caught_from in zip(*steps, strict=True):
        flat[changed] = flat[kept] | flat[caught_from]
