"""Nodes ranked by incoming traffic, and the matrices that the ranking gives."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.model.problem import Problem
from epicordon.network.centrality import incoming_weight
from epicordon.network.network import Network
from epicordon.planning.plan import Plan

# Beyond this, a cell would be too small to see, so each stands for a block of nodes.
_MOST_CELLS = 150


@dataclass(frozen=True, eq=False)
class Ranking:
    """Nodes in order of incoming traffic, in blocks of `block` to each row and column."""

    network: Network
    order: Indices
    block: int

    @classmethod
    def of(cls, network: Network) -> Self:
        order = np.argsort(-incoming_weight(network), kind="stable")
        return cls(network, order, math.ceil(len(order) / _MOST_CELLS))

    @property
    def cells(self) -> int:
        return math.ceil(len(self.order) / self.block)

    @property
    def borders(self) -> Floats:
        """The cells' edges, on an axis where the node of rank r is centred at r."""
        return np.arange(self.cells + 1, dtype=float) * self.block + 0.5

    def totals(self, nodes: Indices, values: Floats) -> Floats:
        """The sum of `values` over each block."""
        return np.bincount(self._cell(nodes), values, self.cells).astype(float)

    def matrix(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """The edges' `values`, combined in each cell, with targets as rows."""
        cells = np.zeros((self.cells, self.cells))
        combine.at(
            cells, (self._cell(self.network.targets), self._cell(self.network.sources)), values
        )
        return cells

    def _cell(self, nodes: Indices) -> Indices:
        return np.argsort(self.order)[nodes] // self.block


def share_of_saturation(ranking: Ranking, problem: Problem, plan: Plan) -> Floats:
    """A route's investment over the most that it could take: the largest in each cell."""
    most = np.zeros(len(problem.network.edges))
    if levers := problem.levers.get("traffic"):
        most = levers.item_costs(levers.reach, levers.fixed_cost, 1.0, len(most))
    shares = np.divide(plan.edges["cost"].to_numpy(), most, out=most, where=most > 0)
    return ranking.matrix(shares, np.maximum)
