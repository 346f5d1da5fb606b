"""Greedy cutting by left and right eigenvectors, which are recomputed as the cuts are made.

With u and v the left and right Perron vectors and Σ u_i v_i = 1, lowering an entry a_ij of the
matrix by Δ lowers its eigenvalue by about u_i Δ v_j. Each round takes the levers with the largest
such fall for their cost, and takes them to their limits.

The vectors are followed by power iteration from those of the last round. Exact ones cost far more
and choose no better: where several regions grow almost equally fast, they see only one.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.evidence.policies.modes import Propagator
from epicordon.evidence.policies.search_size import SearchSize
from epicordon.evidence.policies.spending import in_order
from epicordon.model.problem import Problem
from epicordon.program.effects import Effect, Efforts

# Mixed into the last vector, so that a part of the network that takes the lead is seen at once.
_FRESH = 1e-3
# Stops the iteration from oscillating on a periodic graph.
_INERTIA = 0.25


@dataclass(frozen=True, eq=False)
class Picks:
    """The levers of all resources, in the order in which the greedy rule takes them."""

    resource: Indices
    """A position in `problem.levers`."""
    lever: Indices
    cost: Floats

    def order(self, resource: int) -> Indices:
        return self.lever[self.resource == resource]

    def split(self, budget: float) -> Floats:
        """The money that each resource gets when the picks are bought in turn."""
        paid = np.clip(budget - (np.cumsum(self.cost) - self.cost), 0, self.cost)
        return np.bincount(self.resource, paid).astype(float)


def pick_greedily(
    problem: Problem, matrix: Propagator, size: SearchSize, per_cost: bool = True
) -> Picks:
    """Rank every lever by its fall, for its cost or outright. Later rounds may take several."""
    blocks = list(problem.levers.values())
    starts = np.cumsum([0, *map(len, blocks)])
    resource = np.repeat(np.arange(len(blocks)), np.diff(starts))
    cost = np.concatenate([levers.cost(levers.reach) for levers in blocks])
    worth = 1 / np.maximum(cost, 1e-200) if per_cost else np.ones(len(cost))
    slopes, tally = _Slopes(problem, matrix, size.greedy_sweeps), _Tally(problem)

    waiting = (cost > 0) | np.array([levers.at_most is not None for levers in blocks])[resource]
    taken = [np.flatnonzero(~waiting)]
    for batch in _batch_sizes(choices_of(problem) - len(taken[0]), size.greedy_rounds):
        last = taken[-1]
        for k in np.unique(resource[last]):
            own = last[resource[last] == k]
            tally.add(k, own - starts[k], cost[own].sum())
        usable = np.flatnonzero(waiting & ~np.repeat(tally.closed, np.diff(starts)))
        if not len(usable):
            break
        fall, component, rate = slopes.at(tally.efforts)
        fall = fall[usable]
        if component is None:
            best = _largest(fall * worth[usable], batch)
        else:
            best = _by_urgency(fall, fall * worth[usable], component[usable], rate)[:batch]
        taken.append(usable[best])
        waiting[taken[-1]] = False
    # What a cap left over is still ranked, since shallower cuts go further down the list.
    if len(rest := np.flatnonzero(waiting)):
        taken.append(rest[np.argsort(-(slopes.at(tally.efforts)[0] * worth)[rest], kind="stable")])
    picks = np.concatenate(taken)
    return Picks(resource[picks], picks - starts[resource[picks]], cost[picks])


def choices_of(problem: Problem) -> int:
    """The most levers that a plan may touch."""
    blocks = problem.levers.values()
    return sum(len(b) if b.at_most is None else min(len(b), b.at_most) for b in blocks)


class _Tally:
    """The efforts of the picks so far, and which resources can take no more."""

    def __init__(self, problem: Problem) -> None:
        self._blocks = list(problem.levers.items())
        self.efforts = {name: levers.least.copy() for name, levers in self._blocks}
        self.closed = np.array([levers.at_most == 0 for _, levers in self._blocks])
        self._picked: list[list[Indices]] = [[] for _ in self._blocks]
        self._spent = np.zeros(len(self._blocks))

    def add(self, resource: int, picked: Indices, cost: float) -> None:
        name, levers = self._blocks[resource]
        self._picked[resource].append(picked)
        self._spent[resource] += cost
        self.efforts[name][picked] = levers.reach[picked]
        cap = np.inf if levers.cap is None else levers.cap
        count = sum(map(len, self._picked[resource]))
        if self._spent[resource] >= cap or count >= (levers.at_most or np.inf):
            order = np.concatenate(self._picked[resource])
            self.efforts[name] = in_order(levers, order, (1,))[-1].effort(cap)
            self.closed[resource] = True


def _batch_sizes(items: int, rounds: int) -> list[int]:
    """Single items at first, when each cut changes the eigenvectors most, then growing batches."""
    sizes, done = [], 0
    for rounds_left in range(rounds, 0, -1):
        if done < items:
            growth = (items / max(done, 1)) ** (1 / rounds_left) - 1
            several = items - done > rounds_left
            sizes.append(max(1, round(max(done, 1) * growth)) if several else 1)
            done += sizes[-1]
    return [*sizes[:-1], items] if sizes else []


def _largest(value: Floats, count: int) -> Indices:
    """The positions of the `count` largest, in order. Ties go to the earlier one."""
    least = np.partition(value, -count)[-count] if count < len(value) else -np.inf
    best = np.flatnonzero(value >= least)
    return best[np.argsort(-value[best], kind="stable")[:count]]


def _by_urgency(fall: Floats, value: Floats, component: Indices, rate: Floats) -> Indices:
    """Best value first within each component, and always from the one expected to be fastest."""
    order = np.lexsort((-value, component))
    fall, component = fall[order], component[order]
    earlier = np.append(0, np.cumsum(fall)[:-1])
    earlier -= earlier[np.searchsorted(component, component)]
    return order[np.argsort(earlier - rate[component], kind="stable")]


class _Slopes:
    """First-order effects of all levers. Each call starts from the eigenvectors of the last."""

    def __init__(self, problem: Problem, matrix: Propagator, sweeps: int) -> None:
        self._matrix, self._sweeps, table = matrix, sweeps, matrix.table
        self._component = table.component if table.component.any() else None
        self._vectors = [matrix.active, matrix.active]
        self._fresh = _FRESH * self._normalised(matrix.active)
        blocks = problem.levers.values()
        self._extent = np.concatenate(
            [levers.reach if levers.additive else -np.expm1(-levers.reach) for levers in blocks]
        )
        self._effects = [matrix.linear.effects[name] for name in problem.levers]
        if self._component is not None:
            self._split_by_component(self._component, table.pattern.rows)

    def _split_by_component(self, component: Indices, rows: Indices) -> None:
        """A shared lever, or any lever under several cases, acts on several components."""
        scales = sp.hstack([effect.scales for effect in self._effects], format="coo")
        drains = sp.hstack([effect.drains for effect in self._effects], format="coo")
        count = component.max() + 1
        keys = np.append(scales.col, drains.col).astype(np.intp) * count
        keys += component[np.append(rows[scales.row], drains.row)]
        pairs, column = np.unique(keys, return_inverse=True)
        self._lever_of, self._component_of = np.divmod(pairs, count)
        parts = zip((scales, drains), np.split(column, [scales.nnz]), strict=True)
        matrices = (sp.csr_array((m.data, (m.row, c)), (m.shape[0], len(pairs))) for m, c in parts)
        self._effects = [Effect(*matrices)]

    def at(self, efforts: Efforts) -> tuple[Floats, Indices | None, Floats]:
        """Each lever's fall at its limit, in the fastest component that it acts on; that component,
        if there are several; and each component's spectral radius."""
        matrix = self._matrix.under(efforts)
        right, left = self._follow(matrix, False), self._follow(matrix, True)
        left = left / self._totals(left * right)
        by_term, by_row = matrix.multipliers(left, right)
        fall = np.concatenate([effect.benefit(by_term, by_row) for effect in self._effects])
        rate = np.bincount(matrix.table.component, left * matrix.apply(right)).astype(float)
        if self._component is None:
            return fall * self._extent, None, rate
        slowest_first = np.argsort(rate)
        ranks = np.argsort(slowest_first)[self._component_of]
        highest = np.zeros(len(self._extent), np.intp)
        np.maximum.at(highest, self._lever_of, ranks)
        fall = sum_by(self._lever_of, fall * (ranks == highest[self._lever_of]), len(highest))
        return fall * self._extent, slowest_first[highest], rate

    def _follow(self, matrix: Propagator, left: bool) -> Floats:
        """Move toward the Perron vector of each component."""
        vector = self._normalised(self._vectors[left]) + self._fresh
        for sweep in range(self._sweeps):
            before, vector = vector, self._normalised(matrix.apply(vector, left))
            vector += _INERTIA * before
            if sweep % 4 == 3 and np.abs(vector - before).sum() < 1e-5:
                break
        self._vectors[left] = vector
        return vector

    def _normalised(self, values: Floats) -> Floats:
        return values / self._totals(values)

    def _totals(self, values: Floats) -> Floats | float:
        """For each row, the sum over its component."""
        if self._component is None:
            return max(float(values.sum()), 1e-300)
        return np.maximum(np.bincount(self._component, values), 1e-300)[self._component]
