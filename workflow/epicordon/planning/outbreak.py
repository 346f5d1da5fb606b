"""The nonlinear model, integrated adaptively. Every reported count of infections comes from here.

The state is (z, s, c): each node's share in each stage, its susceptible share, and its new
infections so far. Counting c apart from s keeps a tiny outbreak as accurate as a large one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import polynomial
from scipy.integrate import BDF, DOP853, RK45, OdeSolver

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.planning.transitions import Transitions, transitions_of
from epicordon.program.dynamics import Dynamics, Timeline
from epicordon.program.effects import Efforts

_TOLERANCE, _ROUGH = 1e-9, 1e-6
# The share of the highest prevalence at a period's start below which nothing is resolved.
_RESOLUTION = 1e-14
# An explicit method takes about one step for every few units of (fastest rate × duration).
_STIFF = 3_000
_MOST_STEPS = 20_000
# On a larger network, factorising the whole Jacobian could fill the memory.
_MOST_COUPLED_NODES = 300
_MOST_DOUBLINGS = 20

# Within a step, each method interpolates by a polynomial that these eight points determine.
_KNOTS = -np.cos(np.linspace(0, np.pi, 8))
_FIT = np.linalg.inv(polynomial.polyvander(_KNOTS, len(_KNOTS) - 1))


@dataclass(frozen=True, eq=False)
class Curves:
    """People in all nodes together, at each of the times that were asked for."""

    infected: Floats
    """Those in any stage."""
    infectious: Floats
    weighted_infections: Floats
    """New infections so far, each times its severity."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An outbreak up to its horizon, in people."""

    infections: Floats
    """New infections at each node, without the first cases and without severity."""
    peak: float
    """The most people who are infectious at once."""
    peak_time: float
    node_peaks: Floats
    node_peak_times: Floats
    curves: Curves


def run_outbreak(
    timeline: Timeline, schedule: Sequence[Efforts], times: Floats | Sequence[float] = ()
) -> Trajectory:
    """The outbreak under a plan. `times` must rise, and lie between 0 and the horizon."""
    run = _Run(timeline.periods[0], _TOLERANCE)
    peaks = _Peaks(run.infectious(run.state[:, None])[:, 0])
    curves = _follow(run, transitions_of(timeline, schedule), np.asarray(times, float), peaks)
    return Trajectory(
        infections=run.infections(),
        peak=float(peaks.heights[-1]),
        peak_time=float(peaks.times[-1]),
        node_peaks=peaks.heights[:-1],
        node_peak_times=peaks.times[:-1],
        curves=curves,
    )


def rough_curves(timeline: Timeline, schedule: Sequence[Efforts], times: Floats) -> Curves:
    """The curves alone, more quickly, and as accurately as a figure needs."""
    return _follow(_Run(timeline.periods[0], _ROUGH), transitions_of(timeline, schedule), times)


def _follow(
    run: "_Run", periods: Iterator[Transitions], times: Floats, peaks: "_Peaks | None" = None
) -> Curves:
    samples, sampled = [np.zeros((3, 0))], 0
    for rates in periods:
        run.vaccinate(rates)
        for solver in run.steps(rates, rates.end):
            between = solver.dense_output()
            if peaks:
                knots = solver.t_old + (_KNOTS + 1) / 2 * solver.step_size
                peaks.update(run.infectious(between(knots)), solver.t_old, solver.step_size)
            due = times[sampled : np.searchsorted(times, solver.t, side="right")]
            if len(due):
                samples.append(run.totals(between(due)))
                sampled += len(due)
    return Curves(*np.maximum(np.hstack(samples), 0))


def final_infections(timeline: Timeline, schedule: Sequence[Efforts]) -> Floats | None:
    """Each node's new infections when the epidemic is over, with the last period's measures kept.

    None if it never ends, as when a disease without immunity stays endemic.
    """
    run = _Run(timeline.periods[0], _ROUGH / 10)
    for rates in transitions_of(timeline, schedule):
        run.vaccinate(rates)
        run.advance(rates, rates.end)
    span = 10 / float(np.median(rates.outflow))
    for _ in range(_MOST_DOUBLINGS):
        before, counted = run.stages.copy(), run.infections().sum()
        run.advance(rates, run.time + span)
        span *= 2
        # However few the cases, the epidemic is not over while they grow anywhere.
        recedes = (run.stages <= before / 2 + 1e3 * _RESOLUTION * before.max()).all()
        if recedes and run.infections().sum() - counted <= 1e-6 * counted:
            return run.infections()
        is_steady = abs(run.stages - before).max() < 1e-6 * before.max()
        if is_steady and not run.dynamics.immunity:
            break
    return None


class _Run:
    """The state of an outbreak, and the means to move it on."""

    def __init__(self, dynamics: Dynamics, tolerance: float) -> None:
        self.dynamics, self.time, self._tolerance = dynamics, 0.0, tolerance
        nodes = len(dynamics.people)
        states = dynamics.stages * nodes
        self._z, self._s, self._c = slice(states), slice(states, -nodes), slice(-nodes, None)
        self.state = np.zeros(states + 2 * nodes)
        self.state[:nodes], self.state[self._s] = dynamics.infected, dynamics.susceptible
        self._by_node = sp.hstack([sp.eye_array(nodes)] * dynamics.stages, format="csr")
        self._people = np.tile(dynamics.people, dynamics.stages)
        self._counted = self._by_node @ sp.diags_array(self._people * dynamics.infectious)

    @property
    def stages(self) -> Floats:
        return self.state[self._z]

    def infections(self) -> Floats:
        return self.dynamics.people * np.maximum(self.state[self._c], 0)

    def infectious(self, states: Floats) -> Floats:
        """For each column of states, the people at each node, and in a last row their sum."""
        by_node = self._counted @ states[self._z]
        return np.vstack([by_node, by_node.sum(axis=0)])

    def totals(self, states: Floats) -> Floats:
        """The fields of `Curves`, for each column of states."""
        infectious = (self._people * self.dynamics.infectious) @ states[self._z]
        so_far = (self.dynamics.people * self.dynamics.severity) @ states[self._c]
        return np.array([self._people @ states[self._z], infectious, so_far])

    def vaccinate(self, rates: Transitions) -> None:
        self.state[self._s] *= rates.spared

    def advance(self, rates: Transitions, end: float) -> None:
        for _ in self.steps(rates, end):
            pass

    def steps(self, rates: Transitions, end: float) -> Iterator[OdeSolver]:
        """Integrate up to `end`, and yield the solver after each of its steps."""
        floor = np.full(len(self.state), max(_RESOLUTION * self.stages.max(), 1e-100))
        floor[self._s] = _RESOLUTION
        method = DOP853 if self._tolerance < _ROUGH else RK45
        if rates.fastest * (end - self.time) > _STIFF:
            method = partial(BDF, jac=partial(self._jacobian, rates))
        change = partial(self._change, rates)
        solver = method(change, self.time, self.state, end, rtol=self._tolerance, atol=floor)
        for _ in range(_MOST_STEPS):
            solver.step()
            if solver.status == "failed":
                break
            yield solver
            if solver.status == "finished":
                self.time, self.state = end, np.maximum(solver.y, 0)
                return
        raise EpicordonError(
            f"The outbreak could not be followed past time {solver.t:.3g} of {end:.3g}, as rates "
            f"of up to {rates.fastest:.3g} need too many steps. Check that beta, delta, the "
            "periods and the weights share one unit of time, or look less far ahead."
        )

    def _change(self, rates: Transitions, _: float, state: Floats) -> Floats:
        stages = state[self._z]
        new = state[self._s] * rates.force(stages)
        moved = rates.onward @ stages - rates.outflow * stages
        moved[: len(new)] += new
        back = 0 if self.dynamics.immunity else self._by_node @ (rates.removal * stages)
        return np.concatenate([moved, back - new, new])

    def _jacobian(self, rates: Transitions, _: float, state: Floats) -> sp.csc_array:
        """On a large network, only what happens inside each node, which holds the fast modes."""
        nodes, states = self._by_node.shape
        if nodes <= _MOST_COUPLED_NODES:
            spread = rates.contact + rates.exposure @ rates.shedding
        else:
            spread = rates.contact.multiply(self._by_node)
        by_stages = sp.diags_array(state[self._s]) @ spread
        by_susceptible = sp.diags_array(rates.force(state[self._z]))
        enter, moved = sp.eye_array(states, nodes), rates.onward - sp.diags_array(rates.outflow)
        back = self._by_node @ sp.diags_array(rates.removal * (not self.dynamics.immunity))
        blocks = [
            [moved + enter @ by_stages, enter @ by_susceptible, None],
            [back - by_stages, -by_susceptible, None],
            [by_stages, by_susceptible, sp.csr_array((nodes, nodes))],
        ]
        return sp.block_array(blocks, format="csc")


class _Peaks:
    """The highest value that each of several curves has had so far, and when."""

    def __init__(self, start: Floats) -> None:
        self.heights, self.times = start, np.zeros(len(start))

    def update(self, at_knots: Floats, start: float, length: float) -> None:
        """Take in one step, given each curve's values at its knots."""
        rows = np.flatnonzero(at_knots.max(axis=1) > 0.9 * self.heights)
        values = at_knots[rows]
        curve = _FIT @ values.T
        slope, bend = polynomial.polyder(curve), polynomial.polyder(curve, 2)
        place = _KNOTS[values.argmax(axis=1)]
        for _ in range(4):
            rise, turn = (polynomial.polyval(place, c, tensor=False) for c in (slope, bend))
            newton = np.divide(rise, -turn, out=np.zeros_like(rise), where=turn < 0)
            place = np.clip(place + np.clip(newton, -0.3, 0.3), -1, 1)
        height = polynomial.polyval(place, curve, tensor=False)
        # On a plateau, the peak is where the curve levels off, and not where rounding puts it.
        higher = height > self.heights[rows] * (1 + 10 * _TOLERANCE)
        self.heights[rows[higher]] = height[higher]
        self.times[rows[higher]] = start + (place[higher] + 1) / 2 * length
