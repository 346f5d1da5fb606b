"""The rates of the nonlinear model under a plan, one period at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Mask
from epicordon.program.dynamics import Dynamics, Timeline
from epicordon.program.effects import Efforts, controlled


@dataclass(frozen=True, eq=False)
class Transitions:
    """One period. With K stages and n nodes, the state z has stage k of node j at k·n + j."""

    end: float
    spared: Floats
    """The share of each node's susceptibles that is left after the period's doses."""
    contact: sp.csr_array
    """Nodes × states: the part of the force of infection that passes through no meeting place."""
    shedding: sp.csr_array
    """Meeting places × states."""
    exposure: sp.csr_array
    """Nodes × meeting places."""
    onward: sp.csr_array
    """States × states: the rate from the column's stage to the row's."""
    removal: Floats
    """The rate at which the infection ends in each state."""

    @cached_property
    def outflow(self) -> Floats:
        return self.removal + self.onward.sum(axis=0)

    def force(self, stages: Floats) -> Floats:
        """Λ, for a state z or for a column of z for each of several runs."""
        if not self.shedding.shape[0]:
            return self.contact @ stages
        return self.contact @ stages + self.exposure @ (self.shedding @ stages)

    @cached_property
    def fastest(self) -> float:
        """A bound on the rate at which anybody changes state."""
        return float(max(self.force(np.ones(len(self.removal))).max(), self.outflow.max()))


def transitions_of(timeline: Timeline, schedule: Sequence[Efforts]) -> Iterator[Transitions]:
    """Each period's rates. Doses are shared out among all, whether susceptible or not."""
    first = timeline.periods[0]
    unprotected = np.ones(len(first.people))
    for end, dynamics, efforts in zip(timeline.ends, timeline.periods, schedule, strict=True):
        left = np.maximum(unprotected - _protected(dynamics, efforts), 0)
        spared = np.divide(left, unprotected, out=np.zeros_like(left), where=unprotected > 0)
        unprotected = left
        yield _under(dynamics, efforts, float(end), spared)


def _protected(dynamics: Dynamics, efforts: Efforts) -> Floats:
    """The share of each node that one period's doses protect."""
    effort = np.zeros(len(dynamics.people))
    for name in dynamics.protecting & efforts.keys():
        by_term = dynamics.effects[name].scales @ efforts[name]
        # Every term that infects a node has the same effort.
        of_node = np.zeros_like(effort)
        of_node[dynamics.table.pattern.rows[dynamics.infects]] = by_term[dynamics.infects]
        effort += of_node
    return -np.expm1(-effort)


def _under(dynamics: Dynamics, efforts: Efforts, end: float, spared: Floats) -> Transitions:
    held = {name: effort for name, effort in efforts.items() if name not in dynamics.protecting}
    table = controlled(dynamics.table, dynamics.effects, held)
    rows, columns, infects = table.pattern.rows, table.pattern.columns, dynamics.infects
    nodes = len(dynamics.people)
    states = dynamics.stages * nodes

    def matrix(terms: Mask) -> sp.csr_array:
        entries = table.coefficients[terms], (rows[terms], columns[terms])
        return sp.csr_array(entries, shape=(table.pattern.size,) * 2)

    infection, others = matrix(infects)[:nodes], matrix(~infects)[:, :states]
    return Transitions(
        end=end,
        spared=spared,
        contact=infection[:, :states],
        shedding=sp.diags_array(1 / table.outflow[states:]).tocsr() @ others[states:],
        exposure=infection[:, states:],
        onward=others[:states],
        removal=dynamics.removal.ravel() + (table.outflow - dynamics.table.outflow)[:states],
    )
