"""The classical Runge–Kutta method with a fixed step, and its exact adjoint."""

from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.solvers.horizon.system import Rates, System

_WEIGHTS = np.array([1, 2, 2, 1]) / 6
# How far along its slope each stage sends the next.
_ADVANCES = (0.5, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class Tape:
    """What a leg passed through. `points` and `forces` have a row for each stage of each step."""

    points: Floats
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

    def forward(self, state: Floats) -> Tape:
        system, gather, spread = self.system, self.rates.gather, self.rates.spread
        nodes, staged, size = system.nodes, system.staged, system.state
        points = np.zeros((4 * self.steps, size + system.places))
        forces, slopes = np.empty((4 * self.steps, nodes)), np.zeros((4, size))
        state, weights = state.copy(), self.step * _WEIGHTS
        moving = size if self.frozen is None else staged
        for step in range(self.steps):
            if self.frozen is not None:
                state[staged:] = self.frozen[step]
            trial = state
            for stage in range(4):
                point = points[4 * step + stage]
                point[:size] = trial
                if system.places:
                    point[size:] = gather @ point
                change = spread @ point
                force = forces[4 * step + stage] = change[size:]
                new = force * trial[staged:]
                change[:nodes] += new
                change[staged:size] -= new
                slopes[stage, :moving] = change[:moving]
                if stage < 3:
                    trial = state + self.step * _ADVANCES[stage] * slopes[stage]
            state += weights @ slopes
        counts = (forces * points[:, staged:size]) @ self.weights
        return Tape(points, forces, state, float(np.tile(weights, self.steps) @ counts))

    def backward(self, tape: Tape, adjoint: Floats) -> tuple[Floats, Floats, Floats]:
        """From the count's derivative in the end state: that in the first state, that in each
        stage's outputs, and that in the logarithm of a factor on each node's frozen shares."""
        system, gather, spread = self.system, self.rates.gather_back, self.rates.spread_back
        nodes, staged, size = system.nodes, system.staged, system.state
        outputs = np.zeros((4 * self.steps, size + nodes + system.places))
        adjoint, by_frozen = adjoint.copy(), np.zeros(nodes)
        moving = size if self.frozen is None else staged
        weights = (self.step * _WEIGHTS).tolist()
        counted = [weight * self.weights for weight in weights]
        for step in reversed(range(self.steps)):
            at_end = through = adjoint[:moving].copy()
            for stage in (3, 2, 1, 0):
                time = 4 * step + stage
                output = outputs[time]
                output[:moving] = weights[stage] * at_end
                if stage < 3:
                    output[:moving] += self.step * _ADVANCES[stage] * through[:moving]
                of_new = output[:nodes] - output[staged:size] + counted[stage]
                output[size : size + nodes] = of_new * tape.points[time, staged:size]
                through = spread @ output[: size + nodes]
                if system.places:
                    output[size + nodes :] = through[size:]
                    through += gather @ through[size:]
                through[staged:size] = of_new * tape.forces[time]
                adjoint += through[:size]
            if self.frozen is not None:
                by_frozen += adjoint[staged:] * self.frozen[step]
                adjoint[staged:] = 0
        return adjoint, outputs, by_frozen
