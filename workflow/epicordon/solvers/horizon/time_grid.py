"""One case's outbreak under a plan: its count, and the gradient of that from one adjoint pass."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError
from epicordon.program.dynamics import Timeline
from epicordon.solvers.horizon.runge_kutta import Leg, Tape
from epicordon.solvers.horizon.system import Rates, System

Controls = dict[str, Floats]
"""Periods × levers for each block, or one row that holds throughout. A protecting block's entry is
the effort so far: −log of the share that all periods up to this one leave unprotected."""

MOST_STEPS = 10_000
# Step × rate. The method is stable up to 2.78.
_LONGEST_STEP = 2.0
_LEG_STEPS = 40
# Beyond this, a leg is run again when the adjoint reaches it.
_TAPE_BYTES = 2e8


class TooStiffError(EpicordonError):
    def __init__(self, rate: float, horizon: float) -> None:
        super().__init__(
            f"outbreak.horizon: rates of up to {rate:.3g} over a horizon of {horizon:.6g} would "
            f"take the optimiser more than {MOST_STEPS:,} time steps. Check that the rates, "
            "periods and weights share one unit of time, and that weights which count people have "
            "`mixing: visits`. Otherwise shorten the horizon, lengthen the shortest stage, or "
            "lower the `ceiling`."
        )


class TimeGrid:
    """A timeline, laid out on a grid of times."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.start = timeline, timeline.periods[0]
        distinct = {each: System(each) for each in dict.fromkeys(timeline.periods)}
        self.systems = [distinct[each] for each in timeline.periods]
        self.lengths = np.diff(timeline.ends, prepend=0)
        self.weights = self.start.people * self.start.severity
        self.covered: dict[str, sp.csr_array] = {
            name: reduce(sp.csr_array.maximum, (each.covered(name) for each in distinct.values()))
            for name in self.start.protecting
        }
        self.fastest = max(system.fastest(system.idle) for system in distinct.values())
        self.steps = self.checked(np.ceil(self.lengths * self.fastest / _LONGEST_STEP))
        """For each period."""

    def checked(self, steps: Floats, rate: float = 0.0) -> Indices:
        if not steps.sum() <= MOST_STEPS:
            raise TooStiffError(max(rate, self.fastest), self.timeline.ends[-1])
        return np.maximum(steps, 1).astype(np.intp)

    def rates(self, controls: Controls) -> Iterator[Rates]:
        """For each period."""
        held = {name: x for name, x in controls.items() if name not in self.covered}
        known: dict[tuple[System, int], Rates] = {}
        varies = any(len(x) > 1 for x in held.values())
        for period, system in enumerate(self.systems):
            if (key := (system, period * varies)) not in known:
                efforts = {name: x[period % len(x)] for name, x in held.items()}
                known[key] = system.rates(efforts) if efforts else system.idle
            yield known[key]

    def protection(self, controls: Controls) -> Floats:
        """Periods × nodes: −log of the share that is unprotected."""
        parts = [
            (self.covered[name] @ x.T).T for name, x in controls.items() if name in self.covered
        ]
        return sum(parts, np.zeros((len(self.systems), len(self.weights))))


class Run:
    """A forward pass, with each step of the grid cut into `split`.

    `frozen` makes the model linear. It has an array of steps × nodes for each period: the
    susceptible shares, before any protection.
    """

    def __init__(
        self,
        grid: TimeGrid,
        controls: Controls,
        split: int = 1,
        frozen: Sequence[Floats] | None = None,
        rates: Sequence[Rates] | None = None,
        taped: bool = True,
    ) -> None:
        self.grid, self.controls, self.count = grid, controls, 0.0
        rates = rates or list(grid.rates(controls))
        protection = grid.protection(controls)
        self._spared = np.exp(-np.diff(protection, axis=0, prepend=0))
        self._legs: list[list[tuple[Leg, Floats, Tape | None]]] = []
        nodes, room = len(grid.weights), _TAPE_BYTES * taped
        state = np.zeros(grid.systems[0].staged + nodes)
        state[:nodes], state[-nodes:] = grid.start.infected, grid.start.susceptible
        for period, parts in enumerate(split * self._parts(rates)):
            steps, shares = grid.steps[period] * parts, None
            if frozen is not None:
                shares = frozen[period] * np.exp(-protection[period])
            state = np.append(state[:-nodes], state[-nodes:] * self._spared[period])
            self._legs.append([])
            for first in range(0, steps, _LEG_STEPS):
                within = np.arange(first, min(first + _LEG_STEPS, steps))
                leg = Leg(
                    grid.systems[period],
                    rates[period],
                    grid.lengths[period] / steps,
                    len(within),
                    grid.weights,
                    None if shares is None else shares[within // parts],
                )
                tape = leg.forward(state)
                room -= tape.states.nbytes + tape.forces.nbytes
                self._legs[-1].append((leg, state, tape if room > 0 else None))
                state, self.count = tape.end, self.count + tape.count

    def _parts(self, rates: Sequence[Rates]) -> Indices:
        """The further cuts that each period's steps need where the plan speeds the outflow."""
        grid = self.grid
        pairs = zip(rates, grid.systems, strict=True)
        added = np.array([(own.outflow - system.idle.outflow).max() for own, system in pairs])
        parts = np.floor(added * grid.lengths / grid.steps / 0.75) + 1
        return grid.checked(parts * grid.steps, added.max()) // grid.steps

    def susceptible(self) -> Iterator[Floats]:
        """For each period, steps × nodes: the susceptible shares at the end of each step."""
        for legs in self._legs:
            shares = []
            for leg, state, kept in legs:
                tape, columns = kept or leg.forward(state), slice(leg.system.staged, len(state))
                shares += [tape.states[4::4, columns].copy(), tape.end[None, columns]]
            yield np.concatenate(shares)

    def benefits(self) -> Controls:
        """How fast the count falls with each of the controls."""
        grid, nodes = self.grid, len(self.grid.weights)
        benefits = {name: np.zeros(x.shape) for name, x in self.controls.items()}
        by_protection = np.zeros((len(self._legs), nodes))
        held = [name for name in benefits if name not in grid.covered]
        adjoint = np.zeros(grid.systems[0].staged + nodes)
        for period, legs in reversed(list(enumerate(self._legs))):
            for leg, state, kept in reversed(legs):
                tape = kept or leg.forward(state)
                adjoint, outputs, by_frozen = leg.backward(tape, adjoint)
                by_protection[period] += by_frozen
                if held:
                    stages = tape.states[:, :-nodes]
                    by_term, by_row = leg.system.sensitivities(leg.rates, stages, outputs)
                    for name in held:
                        gained = leg.system.dynamics.effects[name].benefit(by_term, by_row)
                        benefits[name][period % len(benefits[name])] += gained
            by_jump = adjoint[-nodes:] * state[-nodes:]
            by_protection[period] += by_jump
            by_protection[:period][-1:] -= by_jump
            adjoint[-nodes:] *= self._spared[period]
        for name in benefits.keys() - held:
            gained = by_protection @ grid.covered[name]
            benefits[name] += gained if len(benefits[name]) > 1 else gained.sum(axis=0)
        return benefits
