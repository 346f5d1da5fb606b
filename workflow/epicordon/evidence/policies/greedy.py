"""Greedy cutting by left and right eigenvectors, which are recomputed as the cuts are made.

With u and v the left and right Perron vectors and Σ u_i v_i = 1, lowering an entry a_ij of the
spreading matrix by Δ lowers the growth rate by about u_i Δ v_j. Each round takes the items with
the largest such fall for their cost, and takes them to their limits.

The vectors are followed by power iteration from those of the last round. Exact ones cost far more
and choose no better: where several regions grow almost equally fast, they see only one.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats, Indices
from epicordon.evidence.policies.spending import InOrder
from epicordon.model.problem import Problem
from epicordon.program.effects import Efforts, controlled

_SWEEPS = 30
# Mixed into the last vector, so that a part of the network that takes the lead is seen at once.
_FRESH = 1e-3
# Stops the iteration from oscillating on a periodic graph.
_INERTIA = 0.25


@dataclass(frozen=True, eq=False)
class Picks:
    """The items of all resources, in the order in which the greedy rule takes them."""

    resource: Indices
    """A position in `problem.levers`."""
    item: Indices
    cost: Floats

    def order(self, resource: int) -> Indices:
        return self.item[self.resource == resource]

    def split(self, budget: float) -> Floats:
        """The money that each resource gets when the picks are bought in turn."""
        paid = np.clip(budget - (np.cumsum(self.cost) - self.cost), 0, self.cost)
        return np.bincount(self.resource, paid).astype(float)


def pick_greedily(problem: Problem, rounds: int) -> Picks:
    """Rank every item. With more items than `rounds`, later rounds take several at once."""
    levers = list(problem.levers.values())
    resource = np.concatenate([np.full(len(lever.items), k) for k, lever in enumerate(levers)])
    item = np.concatenate([np.arange(len(lever.items)) for lever in levers])
    cost = np.concatenate([lever.cost(lever.reach) for lever in levers])
    slopes = _Slopes(problem)

    taken, waiting = np.flatnonzero(cost <= 0), np.flatnonzero(cost > 0)
    for batch in _batch_sizes(len(waiting), rounds):
        efforts = _efforts(problem, Picks(resource[taken], item[taken], cost[taken]))
        fall, rate = slopes.at(efforts)
        capped = [
            k
            for k, lever in enumerate(levers)
            if lever.cap is not None and cost[taken][resource[taken] == k].sum() >= lever.cap
        ]
        usable = ~np.isin(resource[waiting], capped)
        ranked = _by_urgency(
            fall[waiting] * usable, cost[waiting], slopes.item_component[waiting], rate
        )
        ranked = np.concatenate([ranked[usable[ranked]], ranked[~usable[ranked]]])
        taken, waiting = np.append(taken, waiting[ranked[:batch]]), waiting[ranked[batch:]]
    return Picks(resource[taken], item[taken], cost[taken])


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


def _efforts(problem: Problem, picks: Picks) -> Efforts:
    efforts = {}
    for k, (name, lever) in enumerate(problem.levers.items()):
        order = picks.order(k)
        if lever.cap is not None and picks.cost[picks.resource == k].sum() > lever.cap:
            efforts[name] = InOrder(lever, order).effort(lever.cap)
        else:
            efforts[name] = np.zeros(len(lever.items))
            efforts[name][order] = lever.reach[order]
    return efforts


def _by_urgency(fall: Floats, cost: Floats, component: Indices, rate: Floats) -> Indices:
    """Best value first within each component, and always from the one expected to be fastest."""
    order = np.lexsort((-fall / cost, component))
    fall, component = fall[order], component[order]
    earlier = np.append(0, np.cumsum(fall)[:-1])
    earlier -= earlier[np.searchsorted(component, component)]
    return order[np.argsort(earlier - rate[component], kind="stable")]


class _Slopes:
    """First-order effects of all items. Each call starts from the eigenvectors of the last."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._linear = problem, problem.linear("growth")
        table = self._linear.table
        self._component = table.component
        self._right = self._left = np.ones(table.pattern.size)
        rows = [
            (effect.scales.T @ table.pattern.entering.T + effect.drains.T).argmax(axis=1)
            for effect in self._linear.effects.values()
        ]
        self.item_component = self._component[np.concatenate(rows)]

    def at(self, efforts: Efforts) -> tuple[Floats, Floats]:
        """The fall in growth rate from taking each item to its limit, and each component's rate."""
        table = controlled(*self._linear, efforts)
        pattern, rates, delta = table.pattern, table.coefficients, table.outflow
        spread = sp.csr_array((rates, pattern.columns, pattern.row_starts), (len(delta),) * 2)
        self._right = right = self._follow(spread, delta, self._right)
        self._left = left = self._follow(spread.T, delta, self._left)

        importance = self._normalised(left * right)
        flow = (importance / right)[pattern.rows] * rates * right[pattern.columns]
        falls = [
            self._linear.effects[name].benefit(flow, importance)
            * (lever.reach if lever.additive else -np.expm1(-lever.reach))
            for name, lever in self._problem.levers.items()
        ]
        rate = np.bincount(self._component, pattern.inflow(flow) - importance * delta)
        return np.concatenate(falls), rate.astype(float)

    def _follow(self, spread: sp.sparray, delta: Floats, vector: Floats) -> Floats:
        """Move toward the Perron vector of each component."""
        vector = self._normalised(vector) + _FRESH * self._normalised(np.ones(len(vector)))
        shift = delta.max() - delta
        for _ in range(_SWEEPS):
            vector = self._normalised(spread @ vector + shift * vector) + _INERTIA * vector
        return vector

    def _normalised(self, values: Floats) -> Floats:
        """Scaled to sum to 1 in each component."""
        component = self._component
        return values / np.maximum(np.bincount(component, values), 1e-300)[component]
