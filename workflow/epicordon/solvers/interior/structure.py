"""Sort the blocks of levers by how they act, which decides how Newton's method treats them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices
from epicordon.program.effects import Effect
from epicordon.program.program import Program
from epicordon.program.table import Pattern

Role = Literal["term", "row", "drain"]
"""Each lever scales one term of its own, scales one whole row, or drains one row."""

# A shared block is still eliminated if its levers act apart, on at most this many terms each.
_FEW_TERMS = 12


@dataclass(frozen=True, eq=False)
class Private:
    """A block that is eliminated in closed form."""

    name: str
    where: Indices | slice
    """Each lever's term or row. When that is all of them in order, a slice avoids copies."""
    size: int

    def among(self, pattern: Pattern) -> Pattern:
        """The terms of a block whose levers each have one."""
        if isinstance(self.where, slice):
            return pattern
        return Pattern(pattern.columns[self.where], pattern.rows[self.where], pattern.size)

    def spread(self, values: Floats) -> Floats:
        """The levers' values over all terms or all rows, with zero where none acts."""
        if isinstance(self.where, slice):
            return values
        everywhere = np.zeros(self.size)
        everywhere[self.where] = values
        return everywhere


@dataclass(frozen=True, eq=False)
class Shared:
    """The other blocks, side by side. The first `apart` levers have no term or row in common."""

    parts: dict[str, slice]
    effect: Effect
    apart: int
    pattern: Pattern

    @property
    def count(self) -> int:
        return self.effect.scales.shape[1]

    def joined(self, values: dict[str, Floats]) -> Floats:
        vector = np.zeros(self.count)
        for name, part in self.parts.items():
            vector[part] = values.get(name, 0.0)
        return vector

    @cached_property
    def by_lever(self) -> tuple[sp.csr_array, sp.csr_array]:
        """Aᵀ and Dᵀ."""
        return self.effect.scales.T.tocsr(), self.effect.drains.T.tocsr()

    @cached_property
    def drive(self) -> sp.csr_array:
        """Terms × (Δy, a): how the other unknowns move the logarithm of each term's flow."""
        return sp.hstack([self.pattern.crossing.T, self.pattern.entering.T], format="csr")


def sort_blocks(program: Program) -> tuple[dict[Role, Private], Shared | None]:
    """At most one private block for each role, and the rest."""
    pattern, effects = program.table.pattern, program.effects
    private: dict[Role, Private] = {}
    others = []
    for name, effect in effects.items():
        for role, where, size in _roles(effect, pattern):
            if role not in private:
                in_order = len(where) == size and (where == np.arange(size)).all()
                private[role] = Private(name, slice(None) if in_order else where, size)
                break
        else:
            others.append(name)
    if not others:
        return private, None
    counts = {name: effects[name].scales.shape[1] for name in others}
    apart = {name: counts[name] * _acts_apart(effects[name]) for name in others}
    others.sort(key=lambda name: -apart[name])
    ends = np.cumsum([0, *(counts[name] for name in others)])
    effect = Effect(
        sp.hstack([effects[name].scales for name in others], format="csr"),
        sp.hstack([effects[name].drains for name in others], format="csr"),
    )
    parts = {name: slice(*ends[k : k + 2]) for k, name in enumerate(others)}
    return private, Shared(parts, effect, apart[others[0]], pattern)


def _roles(effect: Effect, pattern: Pattern) -> list[tuple[Role, Indices, int]]:
    if effect.scales.nnz and effect.drains.nnz:
        return []
    matrix = effect.drains if effect.drains.nnz else effect.scales
    entries, count = np.diff(matrix.indptr), matrix.shape[1]
    if entries.max(initial=0) > 1 or not (matrix.data == 1).all():
        return []
    each = np.bincount(matrix.indices, minlength=count)
    if not each.all():
        return []
    touched, where = np.flatnonzero(entries), np.empty(count, dtype=np.intp)
    where[matrix.indices] = touched
    if effect.drains.nnz:
        return [("drain", where, pattern.size)] if matrix.nnz == count else []
    roles: list[tuple[Role, Indices, int]] = []
    if matrix.nnz == count and (where == touched).all():
        roles.append(("term", where, len(pattern.rows)))
    rows = pattern.rows[where]
    fills_its_row = (each == np.diff(pattern.row_starts)[rows]).all()
    if fills_its_row and (pattern.rows[touched] == rows[matrix.indices]).all():
        roles.append(("row", rows, pattern.size))
    return roles


def _acts_apart(effect: Effect) -> bool:
    both = effect.scales, effect.drains
    if any(np.diff(matrix.indptr).max(initial=0) > 1 for matrix in both):
        return False
    return all(np.bincount(matrix.indices).max(initial=0) <= _FEW_TERMS for matrix in both)
