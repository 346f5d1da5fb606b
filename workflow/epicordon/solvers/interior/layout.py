"""Where each inequality of the program sits in the vectors of slacks and multipliers."""

from dataclasses import replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Exponential
from epicordon.program.effects import Efforts
from epicordon.program.program import Block, Program
from epicordon.program.table import Pattern, Table
from epicordon.solvers.interior.structure import sort_blocks

# The solver aims this far below a target, in the program's unit, so that rounding does not miss it.
_TARGET_MARGIN = 2e-11


class Layout:
    """In order: the lower bounds on efforts, the upper bounds, the rows and the money limits."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.private, self.shared = sort_blocks(program)
        blocks, table = program.blocks, program.table
        own = self.private.get("term")
        self.own_terms = own.among(table.pattern) if own else None
        """The terms that have a private lever."""
        self.row_unit = np.where(table.mass > 0, program.unit, table.outflow)
        """The natural size of each row."""
        ends = np.cumsum([0, *(len(block.low) for block in blocks.values())])
        self.parts = {name: slice(*ends[k : k + 2]) for k, name in enumerate(blocks)}
        count, size = int(ends[-1]), program.table.pattern.size
        self.lower, self.upper = slice(0, count), slice(count, 2 * count)
        self.boxes = slice(0, 2 * count)
        self.rows = slice(2 * count, 2 * count + size)
        self.money = slice(2 * count + size, None)
        self.overall = slice(self.money.start - (program.target is not None), None)
        """The inequalities that bind the whole plan: any target's row, and the money."""
        self.low = np.concatenate([block.low for block in blocks.values()])
        self.width = np.concatenate([block.high for block in blocks.values()]) - self.low
        self.gentle = {name for name, block in blocks.items() if _is_gentle(block)}
        """The blocks whose costs cannot bend much more sharply within one step."""
        self.widths = self.split(self.width)

        limits = {name: block.cap for name, block in blocks.items()} | {"budget": program.budget}
        self.limit_names = [name for name, limit in limits.items() if np.isfinite(limit)]
        self.limits = np.array([limits[name] for name in self.limit_names])
        self.covers = np.array(
            [[row in (name, "budget") for name in blocks] for row in self.limit_names], dtype=float
        ).reshape(-1, len(blocks))
        """1 where a money limit (row) counts a block (column)."""

        # A curved constraint that closes early jams the iteration, so each is kept as far from
        # its boundary as the many efforts in it are, taken together.
        shares = np.concatenate(
            [
                np.ones(2 * count),
                1 + np.diff(program.table.pattern.row_starts),
                1 + self.covers @ np.diff(ends),
            ]
        )
        self.shares = shares / shares.sum()
        """Each inequality's share of the duality gap on the central path."""

        firsts = [
            b.curve.at(b.low + 1e-3 * (b.high - b.low)) - b.curve.at(b.low) for b in blocks.values()
        ]
        least = min(cost.min(where=cost > 0, initial=program.most_money) for cost in firsts)
        self.negligible_money = float(least)
        """An amount that is negligible beside any lever's cost."""

    def split(self, vector: Floats) -> Efforts:
        """A vector with a value for each effort, by block."""
        return {name: vector[part] for name, part in self.parts.items()}


def _is_gentle(block: Block) -> bool:
    terms = block.curve.terms
    return all(isinstance(t, Exponential) and np.all(t.rate * block.high <= 2) for t in terms)


def with_target_as_row(program: Program) -> Program:
    """t ≥ the target is one more row, with no terms, that no lever can help."""
    if program.target is None:
        return program
    table, pattern = program.table, program.table.pattern
    longer = Table(
        Pattern(pattern.columns, pattern.rows, pattern.size + 1),
        table.coefficients,
        np.append(table.outflow, _TARGET_MARGIN * program.unit - program.target),
        np.append(table.mass, 1),
        np.append(table.divided, 0),
    ).with_component(np.append(table.component, table.component.max() + 1))
    effects = {}
    for name, effect in program.effects.items():
        drains = effect.drains.copy()
        drains.resize(pattern.size + 1, drains.shape[1])
        effects[name] = replace(effect, drains=drains)
    return replace(program.with_blocks(effect=effects), table=longer)
