"""How levers act on a table of terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Values
from epicordon.program.table import Table

Efforts = dict[str, Floats]
"""The effort of each lever, by block. A block that is left out is untouched."""


@dataclass(frozen=True, eq=False)
class Effect:
    """One block's columns of A and D. Neither has a negative entry."""

    scales: sp.csr_array
    """A, terms × levers: a unit of effort lowers the logarithm of a term by this much."""
    drains: sp.csr_array
    """D, rows × levers: a unit of effort adds this much to a row's outflow."""

    @cached_property
    def _transposed(self) -> tuple[sp.csc_array, sp.csc_array]:
        return self.scales.T, self.drains.T

    def benefit(self, by_term: Floats, by_row: Floats) -> Floats:
        """Aᵀf + Dᵀπ: how fast each effort lowers t, given the flow f and the multipliers π."""
        scales, drains = self._transposed
        if not self.drains.nnz:
            return scales @ by_term
        return scales @ by_term + drains @ by_row if self.scales.nnz else drains @ by_row

    def take(self, levers: Indices) -> "Effect":
        if len(levers) == self.scales.shape[1]:
            return self
        return Effect(self.scales[:, levers], self.drains[:, levers])


def stacked_effect(effects: Sequence[Effect]) -> Effect:
    """The effect of one block on tables that are stacked."""
    if len(effects) == 1:
        return effects[0]
    scales = sp.vstack([effect.scales for effect in effects], format="csr")
    return Effect(scales, sp.vstack([effect.drains for effect in effects], format="csr"))


def cuts_and_drains(effects: Mapping[str, Effect], efforts: Efforts) -> tuple[Values, Values]:
    """A x for each term and D x for each row. Either is 0.0 if nothing adds to it."""
    cut: Values = 0.0
    drain: Values = 0.0
    for name, effort in efforts.items():
        effect = effects[name]
        if effect.scales.nnz and effort.any():
            cut = effect.scales @ effort + cut if np.ndim(cut) else effect.scales @ effort
        if effect.drains.nnz:
            drain = drain + effect.drains @ effort
    return cut, drain


def controlled(table: Table, effects: Mapping[str, Effect], efforts: Efforts) -> Table:
    """The table with the efforts worked into its coefficients and outflows."""
    cut, drain = cuts_and_drains(effects, efforts)
    if not np.ndim(cut):
        return table.with_values(table.coefficients, table.outflow + drain)
    kept = np.exp(np.negative(cut, out=cut), out=cut)
    return table.with_values(np.multiply(kept, table.coefficients, out=kept), table.outflow + drain)
