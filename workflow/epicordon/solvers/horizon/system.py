"""One period's table of terms, as the linear maps that give its rates of change.

The state is (z, s): each node's share in each stage, and its susceptible share. With the meeting
places m = gather · z, the *outputs* are

    spread · (z, m) = (dz/dt without new infections, Λ, the recovered who are susceptible again).

The last part is there only for a disease without immunity.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.program.dynamics import Dynamics
from epicordon.program.effects import Efforts, controlled

# The terms' histories are taken this many numbers at a time, so that they stay in the cache.
_BATCH = 15_000
# Up to this many cells, one dense product is quicker than two sparse ones.
_MOST_DENSE = 40_000

Product = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Rates:
    """The maps under some efforts."""

    gather: sp.csr_array
    spread: sp.csr_array
    coefficients: Floats
    outflow: Floats

    def products(self, uses: int) -> tuple[Product, Product]:
        """The map from z to the outputs, and its transpose, for about this many uses."""
        places, staged = self.gather.shape
        cells = self.spread.shape[0] * staged
        if cells <= _MOST_DENSE and uses * _MOST_DENSE >= 30 * cells:
            return self._dense.dot, self._dense.T.dot
        if not places:
            return self.spread.dot, self._transposes[1].dot
        return self._outputs, self._adjoints

    @cached_property
    def _dense(self) -> Floats:
        spread, staged = self.spread.toarray(), self.gather.shape[1]
        return spread[:, :staged] + spread[:, staged:] @ self.gather.toarray()

    @cached_property
    def _transposes(self) -> tuple[sp.csc_array, sp.csc_array]:
        return self.gather.T, self.spread.T

    def _outputs(self, stages: Floats) -> Floats:
        return self.spread @ np.concatenate([stages, self.gather @ stages])

    def _adjoints(self, outputs: Floats) -> Floats:
        (gather, spread), staged = self._transposes, self.gather.shape[1]
        inputs = spread @ outputs
        return inputs[:staged] + gather @ inputs[staged:]


class _Template:
    """A sparse matrix whose entries keep their places while their values change."""

    def __init__(
        self, rows: Indices, columns: Indices, entries: Indices, shape: tuple[int, int]
    ) -> None:
        self._entries = entries[np.argsort(rows[entries], kind="stable")]
        starts = np.searchsorted(rows[self._entries], np.arange(shape[0] + 1))
        indices = columns[self._entries].astype(np.int32), starts.astype(np.int32)
        self._matrix = sp.csr_array((np.ones(len(entries)), *indices), shape)

    def filled(self, values: Floats) -> sp.csr_array:
        # A shallow copy, since building anew checks the indices each time.
        matrix = copy(self._matrix)
        matrix.data = values.take(self._entries)
        return matrix


class System:
    """The layout of one `Dynamics`."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, pattern = dynamics, dynamics.table.pattern
        nodes = self.nodes = len(dynamics.people)
        staged = self.staged = dynamics.stages * nodes
        outputs = self.outputs = staged + nodes * (1 if dynamics.immunity else 2)
        self._rows = pattern.rows + np.where(
            pattern.rows < staged, staged * dynamics.infects, outputs - staged
        )
        """Each term's place among the outputs and, after those, the meeting places."""
        own = np.arange(staged)
        returning = own[: 0 if dynamics.immunity else staged]
        rows = np.concatenate([self._rows, own, staged + nodes + returning % nodes])
        columns, meets = np.concatenate([pattern.columns, own, returning]), rows >= outputs
        self._spread = _Template(rows, columns, np.flatnonzero(~meets), (outputs, pattern.size))
        shape = pattern.size - staged, staged
        self._gather = _Template(rows - outputs, columns, np.flatnonzero(meets), shape)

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
        gather, spread = self._gather.filled(entries), self._spread.filled(entries)
        return Rates(gather, spread, table.coefficients, outflow)

    @cached_property
    def idle(self) -> Rates:
        return self.rates({})

    def fastest(self, rates: Rates) -> float:
        """The highest outflow plus the force of infection when all are at their most infectious."""
        stages = np.eye(self.dynamics.stages).repeat(self.nodes, axis=1)
        return float(rates.outflow.max() + max(self.force(rates, z).max() for z in stages))

    def force(self, rates: Rates, stages: Floats) -> Floats:
        """Λ for these shares in each stage."""
        return rates.products(uses=0)[0](stages)[self.staged : self.staged + self.nodes]

    def covered(self, block: str) -> sp.csr_array:
        """Nodes × levers: 1 where a protecting lever covers a node that can be infected."""
        infecting = np.flatnonzero(self.dynamics.infects)
        nodes, first = np.unique(self.dynamics.table.pattern.rows[infecting], return_index=True)
        shape = self.nodes, len(self._rows)
        picked = sp.csr_array((np.ones(len(nodes)), (nodes, infecting[first])), shape)
        return picked @ self.dynamics.effects[block].scales

    @cached_property
    def _scaled_terms(self) -> Indices:
        scaled = np.zeros(len(self._rows), dtype=bool)
        for name, effect in self.dynamics.effects.items():
            if name not in self.dynamics.protecting:
                scaled |= np.diff(effect.scales.indptr) > 0
        return np.flatnonzero(scaled)

    def sensitivities(
        self, rates: Rates, stages: Floats, adjoints: Floats
    ) -> tuple[Floats, Floats]:
        """The count's derivative in the logarithm of each term that a lever scales, and its fall
        with each outflow. The arguments have a row for each time: z, and the outputs' adjoint."""
        terms, staged, pattern = self._scaled_terms, self.staged, self.dynamics.table.pattern
        products = np.empty(len(terms))
        if len(terms):
            inputs = np.empty((pattern.size, len(stages)))
            outputs = np.empty((self.outputs + pattern.size - staged, len(stages)))
            inputs[:staged], outputs[: self.outputs] = stages.T, adjoints.T
            if pattern.size > staged:
                inputs[staged:] = rates.gather @ inputs[:staged]
                outputs[self.outputs :] = (rates.spread.T @ outputs[: self.outputs])[staged:]
            rows, columns, size = self._rows[terms], pattern.columns[terms], _BATCH // len(stages)
            for start in range(0, len(terms), size):
                batch = slice(start, start + size)
                pair = outputs.take(rows[batch], 0), inputs.take(columns[batch], 0)
                products[batch] = np.vecdot(*pair)
        leaving = adjoints[:, :staged]
        if not self.dynamics.immunity:
            leaving = leaving - np.tile(adjoints[:, -self.nodes :], self.dynamics.stages)
        by_row = np.zeros(pattern.size)
        by_row[:staged] = np.einsum("tr,tr->r", leaving, stages)
        return sum_by(terms, products, len(self._rows)) * rates.coefficients, by_row
