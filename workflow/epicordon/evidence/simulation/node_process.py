"""The exact stochastic process in which each node is one host, by Harris's graphical construction.

Every edge and every passage between stages has a Poisson clock that rings whatever the state. A
ring takes effect if its nodes are in the stages that it needs. No time step is involved. As the
clocks ignore the state, all runs can advance together, a ring at a time, in array operations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from epicordon.base.arrays import Floats, Indices
from epicordon.evidence.simulation.runs import Process, Runs, batches
from epicordon.planning.transitions import Transitions
from epicordon.program.dynamics import Dynamics

_RINGS_IN_MEMORY = 500_000
_STATES_IN_MEMORY = 20_000_000

States = NDArray[np.int16]
"""With K stages, a node's state is its stage, or K if it is susceptible, or K + 1 if immune."""


@dataclass(frozen=True, eq=False)
class _Clocks:
    """A ring sets `state[changed] = outcome[rule, state[changed], state[watched]]`.

    The last clock has rate 0 and changes nothing. It pads the shorter runs.
    """

    rate: Floats
    changed: Indices
    watched: Indices
    rule: Indices
    outcome: States

    @classmethod
    def of(cls, rates: Transitions, immunity: bool) -> Self:
        nodes, states = rates.contact.shape
        susceptible = states // nodes
        edges, onward = rates.contact.tocsc().tocoo(), rates.onward.tocoo()
        between = edges.row != edges.col % nodes
        targets, sources = edges.row[between], edges.col[between]
        # Past the stages, row k·n + j stands for node j in the state k too.
        rows = np.arange(states)
        removed = (susceptible + immunity) * nodes + rows % nodes
        before = np.concatenate([susceptible * nodes + targets, onward.col, rows, [0]])
        after = np.concatenate([targets, onward.row, removed, [0]])
        needs = np.concatenate([sources, onward.col, rows, [0]])
        kinds = (susceptible + 2,) * 3
        codes = np.ravel_multi_index((before // nodes, needs // nodes, after // nodes), kinds)
        used, rule = np.unique(codes, return_inverse=True)
        outcome = np.empty((len(used), *kinds[1:]), np.int16)
        outcome[:] = np.arange(susceptible + 2)[:, None]
        own, other, new = np.unravel_index(used, kinds)
        outcome[np.arange(len(used)), own, other] = new
        rate = np.concatenate([edges.data[between], onward.data, rates.removal, [0]])
        return cls(rate, before % nodes, needs % nodes, rule, outcome)


def _expected_rings(periods: Sequence[Transitions]) -> float:
    (rates,) = periods
    return float(_Clocks.of(rates, immunity=False).rate.sum() * rates.end)


def _sample(
    start: Dynamics,
    periods: Sequence[Transitions],
    times: Floats,
    repeats: int,
    random: np.random.Generator,
) -> Runs:
    (rates,) = periods
    clocks = _Clocks.of(rates, start.immunity)
    counts = [
        _run_together(clocks, _first_states(start, runs, random), start.stages, times, random)
        for runs in batches(repeats, _STATES_IN_MEMORY // len(start.people))
    ]
    return Runs({"infected": np.hstack(counts)}, {}, {})


NODE_PROCESS = Process(_sample, _expected_rings, "events", usual_work=5e6)


def _first_states(start: Dynamics, runs: int, random: np.random.Generator) -> States:
    """Runs × nodes. A node's immune share is its chance of being immune."""
    states = np.full((runs, len(start.people)), start.stages, np.int16)
    if (start.susceptible + start.infected < 1).any():
        states += random.random(states.shape) >= start.susceptible
    states[:, start.infected > 0] = 0
    return states


def _run_together(
    clocks: _Clocks, state: States, stages: int, times: Floats, random: np.random.Generator
) -> Floats:
    counts, alive = np.zeros((len(times), len(state))), np.arange(len(state))
    for row, interval in enumerate(np.diff(times, prepend=0)):
        mean_rings = clocks.rate.sum() * interval
        pieces = int(np.ceil(mean_rings * len(alive) / _RINGS_IN_MEMORY))
        for _ in range(pieces):
            lengths = random.poisson(mean_rings / pieces, len(alive))
            _apply(clocks, _draw(clocks, lengths, random), state)
        infected = np.count_nonzero(state < stages, axis=1)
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


def _apply(clocks: _Clocks, rings: Indices, state: States) -> None:
    flat = state.reshape(-1)
    offsets = np.arange(len(state)) * state.shape[1]
    steps = clocks.changed[rings] + offsets, clocks.watched[rings] + offsets, clocks.rule[rings]
    for changed, watched, rule in zip(*steps, strict=True):
        flat[changed] = clocks.outcome[rule, flat[changed], flat[watched]]
