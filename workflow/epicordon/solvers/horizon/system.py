"""One period's table of terms, as the two sparse products that give its rates of change.

The state is y = (z, s): each node's share in each stage, and its susceptible share. With the
meeting places m, a *point* is w = (z, s, m). Then

    m = gather · w,    (dy/dt without new infections, Λ) = spread · w.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.program.dynamics import Dynamics
from epicordon.program.effects import Efforts, controlled

# Terms are taken this many at a time, so that their histories stay in the cache.
_BATCH = 1024


@dataclass(frozen=True, eq=False)
class Rates:
    """The products under some efforts."""

    gather: sp.csr_array
    spread: sp.csr_array
    gather_back: sp.csc_array
    spread_back: sp.csc_array
    """These two are the transposes."""
    coefficients: Floats
    outflow: Floats


class _Template:
    """A sparse matrix whose entries keep their places while their values change."""

    def __init__(self, rows: Indices, columns: Indices, entries: Indices, shape: tuple[int, int]):
        self._entries = entries[np.argsort(rows[entries], kind="stable")]
        starts = np.searchsorted(rows[self._entries], np.arange(shape[0] + 1))
        indices = columns[self._entries].astype(np.int32), starts.astype(np.int32)
        self._matrix = sp.csr_array((np.ones(len(entries)), *indices), shape)
        self._transpose = self._matrix.T

    def filled(self, values: Floats) -> tuple[sp.csr_array, sp.csc_array]:
        # Shallow copies, since building anew checks the indices each time.
        matrix, transpose = copy(self._matrix), copy(self._transpose)
        matrix.data = transpose.data = values.take(self._entries)
        return matrix, transpose


class System:
    """The layout of one `Dynamics`. The *outputs* of its products are (dy/dt, Λ, m)."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, pattern = dynamics, dynamics.table.pattern
        nodes = self.nodes = len(dynamics.people)
        staged = self.staged = dynamics.stages * nodes
        state = self.state = staged + nodes
        self.places = pattern.size - staged
        self._inputs = np.where(pattern.columns < staged, pattern.columns, pattern.columns + nodes)
        beyond = np.where(pattern.rows < staged, state * dynamics.infects, 2 * nodes)
        self._outputs = pattern.rows + beyond
        own = np.arange(staged)
        returning = own[: 0 if dynamics.immunity else staged]
        rows = np.r_[self._outputs, own, staged + returning % nodes]
        columns, width = np.r_[self._inputs, own, returning], state + self.places
        meets = rows >= state + nodes
        self._spread = _Template(rows, columns, np.flatnonzero(~meets), (state + nodes, width))
        self._gather = _Template(
            rows - state - nodes, columns, np.flatnonzero(meets), (self.places, width)
        )

    def rates(self, efforts: Efforts) -> Rates:
        """Under efforts of blocks that do not protect."""
        dynamics = self.dynamics
        table = controlled(dynamics.table, dynamics.effects, efforts)
        outflow = table.outflow[: self.staged]
        values = [table.coefficients, -outflow]
        if not dynamics.immunity:
            added = outflow - dynamics.table.outflow[: self.staged]
            values.append(dynamics.removal.ravel() + added)
        entries = np.concatenate(values)
        gather, gather_back = self._gather.filled(entries)
        spread, spread_back = self._spread.filled(entries)
        return Rates(gather, spread, gather_back, spread_back, table.coefficients, outflow)

    @cached_property
    def idle(self) -> Rates:
        return self.rates({})

    def fastest(self, rates: Rates) -> float:
        """The highest outflow plus the force of infection when all are at their most infectious."""
        stages = np.eye(self.dynamics.stages).repeat(self.nodes, axis=1)
        return float(rates.outflow.max() + max(self.force(rates, z).max() for z in stages))

    def force(self, rates: Rates, stages: Floats) -> Floats:
        """Λ for these shares in each stage."""
        point = np.append(stages, np.zeros(self.nodes + self.places))
        point[self.state :] = rates.gather @ point
        return (rates.spread @ point)[self.state :]

    def covered(self, block: str) -> sp.csr_array:
        """Nodes × levers: 1 where a protecting lever covers a node that can be infected."""
        infecting = np.flatnonzero(self.dynamics.infects)
        nodes, first = np.unique(self.dynamics.table.pattern.rows[infecting], return_index=True)
        shape = self.nodes, len(self._outputs)
        picked = sp.csr_array((np.ones(len(nodes)), (nodes, infecting[first])), shape)
        return picked @ self.dynamics.effects[block].scales

    @cached_property
    def _scaled_terms(self) -> Indices:
        scaled = np.zeros(len(self._outputs), dtype=bool)
        for name, effect in self.dynamics.effects.items():
            if name not in self.dynamics.protecting:
                scaled |= np.diff(effect.scales.indptr) > 0
        return np.flatnonzero(scaled)

    def sensitivities(self, points: Floats, adjoints: Floats) -> tuple[Floats, Floats]:
        """The count's derivative in each coefficient that a lever scales, and its fall with each
        outflow. Both arguments have a row for each time: a point, and the adjoint of its outputs.
        """
        terms, staged = self._scaled_terms, self.staged
        products = np.empty(len(terms))
        if len(terms):
            inputs, outputs = np.ascontiguousarray(points.T), np.ascontiguousarray(adjoints.T)
            for start in range(0, len(terms), _BATCH):
                batch = terms[start : start + _BATCH]
                pair = outputs.take(self._outputs[batch], 0), inputs.take(self._inputs[batch], 0)
                products[start : start + _BATCH] = np.vecdot(*pair)
        leaving = adjoints[:, :staged]
        if not self.dynamics.immunity:
            leaving = leaving - np.tile(adjoints[:, staged : self.state], self.dynamics.stages)
        by_row = np.append(
            np.einsum("tr,tr->r", leaving, points[:, :staged]), np.zeros(self.places)
        )
        return sum_by(terms, products, len(self._outputs)), by_row
