"""The nonlinear model, in the same table of terms as the linear one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Mask, sum_by
from epicordon.program.effects import Effect
from epicordon.program.table import Table


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One case in one period. Row i holds a state z_i, a share of the people of its node.

        mass_i · dz_i/dt = Σ_e c_e exp(−(A x)_e) s_e z_column(e) − (outflow_i + (D x)_i) z_i

    For a term that infects, s_e is the susceptible share of the row's node, and otherwise it is 1.
    Rows without mass are meeting places, and follow at once from rows that have it. With K stages
    and n nodes, stage k of node j is row k·n + j, and new cases enter stage 0.
    """

    table: Table
    effects: dict[str, Effect]
    protecting: frozenset[str]
    """The blocks that protect susceptible people for good. An effort x in one period protects a
    further share 1 − exp(−x) of those who would be susceptible without any. In the first period
    that is what the block's effect says."""
    infects: Mask
    """The terms of new infection."""
    stages: int
    infectious: Mask
    """The rows with mass whose people count toward the peak."""
    immunity: bool
    """Whether removed cases stay immune. If not, they are susceptible again."""
    people: Floats
    """N, for each node."""
    susceptible: Floats
    """Each node's susceptible share at time 0, before any protection."""
    infected: Floats
    """Each node's share in stage 0 at time 0."""
    severity: Floats
    """What a new infection at each node counts for."""

    @cached_property
    def removal(self) -> Floats:
        """Stages × nodes: the part of the outflow that ends an infection, before D x is added."""
        pattern, states = self.table.pattern, self.stages * len(self.people)
        onward = ~self.infects & (pattern.rows < states)
        passed_on = sum_by(pattern.columns[onward], self.table.coefficients[onward], states)
        return np.maximum(self.table.outflow[:states] - passed_on, 0).reshape(self.stages, -1)


@dataclass(frozen=True, eq=False)
class Timeline:
    """One case from time 0 to its horizon. The first period's dynamics give the state at time 0."""

    ends: Floats
    """The time at which each period ends."""
    periods: tuple[Dynamics, ...]
    """Periods with one network share one object. All have the same rows."""


@dataclass(frozen=True, eq=False)
class Stock:
    """The limits on a protecting block over all periods, in the share that each lever protects."""

    units: Floats
    """The doses that it would take to protect a share of 1."""
    least: Floats
    most: Floats
    supply: Floats | None
    """The doses that arrive for each period. Unused ones keep."""
