"""The classical Runge–Kutta method with a fixed step, and its exact adjoint."""

from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.solvers.horizon.system import Product, Rates, System

# Rows 0 to 3 give each stage's state from the slopes before it, and the last the step's end.
_TABLEAU = np.array([[0, 0, 0, 0], [3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 6, 0], [1, 2, 2, 1]]) / 6


@dataclass(frozen=True, eq=False)
class Tape:
    """What a leg passed through. `states` and `forces` have a row for each stage of each step."""

    states: Floats
    forces: Floats
    end: Floats
    count: float


@dataclass(frozen=True, eq=False)
class Leg:
    """A few steps within one period."""

    system: System
    rates: Rates
    step: float
    steps: int
    weights: Floats
    """What the infection of all a node's people counts for."""
    frozen: Floats | None = None
    """Steps × nodes: susceptible shares that are held through each step, which makes it linear."""

    @property
    def _products(self) -> tuple[Product, Product]:
        return self.rates.products(uses=4 * self.steps)

    def forward(self, state: Floats) -> Tape:
        nodes, staged, outputs_of = self.system.nodes, self.system.staged, self._products[0]
        depletes = self.frozen is None
        returns = depletes and not self.system.dynamics.immunity
        states, forces = np.empty((4 * self.steps, len(state))), np.empty((4 * self.steps, nodes))
        # The step's first state, and then its four slopes.
        known = np.zeros((5, len(state)))
        known[0] = state
        mixes = list(np.column_stack([np.ones(5), self.step * _TABLEAU]))
        slopes = [(slope[:staged], slope[:nodes], slope[staged:]) for slope in known[1:]]
        rows = zip(states, states[:, :staged], states[:, staged:], forces, strict=True)
        for step in range(self.steps):
            if self.frozen is not None:
                known[0, staged:] = self.frozen[step]
            for mix, (of_stages, of_first, of_susceptible) in zip(mixes, slopes, strict=False):
                trial, stages, susceptible, force = next(rows)
                mix.dot(known, trial)
                outputs = outputs_of(stages)
                of_stages[:], force[:] = outputs[:staged], outputs[staged : staged + nodes]
                new = force * susceptible
                of_first += new
                if returns:
                    np.subtract(outputs[-nodes:], new, of_susceptible)
                elif depletes:
                    np.negative(new, of_susceptible)
            known[0] = mixes[4].dot(known)
        counts = ((forces * states[:, staged:]) @ self.weights).reshape(-1, 4)
        return Tape(states, forces, known[0].copy(), float(counts.sum(axis=0) @ mixes[4][1:]))

    def backward(self, tape: Tape, adjoint: Floats) -> tuple[Floats, Floats, Floats]:
        """From the count's derivative in the end state: that in the first state, that in each
        stage's outputs, and that in the logarithm of a factor on each node's frozen shares."""
        nodes, staged, inputs_of = self.system.nodes, self.system.staged, self._products[1]
        depletes = self.frozen is None
        returns = depletes and not self.system.dynamics.immunity
        outputs, by_frozen = np.zeros((4 * self.steps, self.system.outputs)), np.zeros(nodes)
        # The derivatives in the four stages' states, and then in the step's end.
        known = np.zeros((5, len(adjoint)))
        known[4] = adjoint
        stages = [
            (mix, mix[4] * self.weights, own[:staged], own[staged:])
            for mix, own in zip(self.step * _TABLEAU.T, known, strict=False)
        ][::-1]
        of_forces = outputs[:, staged : staged + nodes]
        parts = outputs, of_forces, tape.states[:, staged:], tape.forces
        rows = zip(*(part[::-1] for part in parts), strict=True)
        for step in reversed(range(self.steps)):
            for mix, counted, by_stages, by_susceptible in stages:
                output, by_force, susceptible, force = next(rows)
                by_slope = mix.dot(known)
                by_new = by_slope[:nodes] + counted
                if depletes:
                    by_new -= by_slope[staged:]
                if returns:
                    output[-nodes:] = by_slope[staged:]
                output[:staged] = by_slope[:staged]
                np.multiply(by_new, susceptible, by_force)
                by_stages[:] = inputs_of(output)
                np.multiply(by_new, force, by_susceptible)
            known[4] = known.sum(axis=0)
            if self.frozen is not None:
                by_frozen += known[4, staged:] * self.frozen[step]
                known[4, staged:] = 0
        return known[4].copy(), outputs, by_frozen
