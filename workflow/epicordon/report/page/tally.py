"""A plan summed up: by place, by two-way route, and over all traffic."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, sum_by
from epicordon.model.problem import Problem
from epicordon.planning.plan import Plan
from epicordon.report.actions import list_actions
from epicordon.report.names import is_grouped


class Tally:
    """Under a schedule, shares are means over time, and doses and costs are totals."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan, self._network = problem, plan, problem.network
        self._removed = self._network.weights - plan.edges["allowed"].to_numpy()
        traffic = problem.model.traffic
        # Contact inside a place is no traffic, unless the plan may cut it.
        self._counted = (self._network.sources != self._network.targets) | bool(
            traffic and traffic.self_loops
        )

    @cached_property
    def actions(self) -> pd.DataFrame:
        return list_actions(self.problem, self.plan)

    @property
    def traffic_cut(self) -> float:
        """The share of all traffic that the plan removes."""
        return float(self._removed.sum() / (self._network.weights[self._counted].sum() or 1))

    @cached_property
    def places(self) -> pd.DataFrame:
        """A row for each node. A resource's column is its strength there, as a share."""
        nodes = self.plan.nodes
        traffic, removed = (
            self._at_ends(self._network.weights * self._counted),
            self._at_ends(self._removed),
        )
        strengths = {
            "traffic": removed / np.where(traffic > 0, traffic, 1),
            "prevention": (1 - nodes["beta"] / nodes["uncontrolled_beta"]).fillna(0),
            "correction": 1 - nodes["uncontrolled_delta"] / nodes["delta"],
            "distancing": 1 - nodes["distancing"],
            "vaccination": nodes["doses"] / nodes["population"],
        }
        table = nodes[["population", "doses"]].assign(
            **{name: strengths[name] for name in self.problem.levers},
            removed=removed,
            cost=nodes.filter(regex="_cost$").sum(axis=1) + self._traffic_costs(),
        )
        return table.assign(
            cost_per_head=table["cost"] / table["population"],
            removed_per_head=1000 * removed / table["population"],
        )

    @cached_property
    def routes(self) -> pd.DataFrame:
        """A row for each pair of nodes with a cut between them, the largest cost first.

        `there` is the share cut from `source` to `target`, and `back` is NaN on a one-way route.
        """
        network, size = self._network, len(self._network.nodes)
        ends = network.sources, network.targets
        keys = np.minimum(*ends) * size + np.maximum(*ends)
        edges = np.flatnonzero(np.isin(keys, keys[self._removed > 0]))
        _, first, pair = np.unique(keys[edges], return_index=True, return_inverse=True)
        weights, removed = network.weights[edges], self._removed[edges]
        before, gone, cost = (
            sum_by(pair, values, len(first))
            for values in (weights, removed, self.plan.edges["cost"].to_numpy()[edges])
        )
        back, second = np.full(len(first), np.nan), first[pair] != np.arange(len(edges))
        back[pair[second]] = (removed / weights)[second]
        table: dict[str, Any] = {"source": ends[0][edges[first]], "target": ends[1][edges[first]]}
        table |= {"before": before, "after": before - gone, "share": gone / before, "cost": cost}
        table |= {"there": (removed / weights)[first], "back": back}
        return pd.DataFrame(table).sort_values("cost", ascending=False, kind="stable")

    def _at_ends(self, values: Floats) -> Floats:
        """Each node's sum over the routes into and out of it."""
        network = self._network
        ends = (network.sources, network.targets)
        return sum_by(np.concatenate(ends), np.tile(values, 2), len(network.nodes))

    def _traffic_costs(self) -> Floats:
        """A lever at a place costs that place. A route's cost is halved between its ends."""
        traffic = self.problem.model.traffic
        if (
            "traffic" not in self.problem.levers
            or not traffic
            or traffic.by in ("route", "pair")
            or is_grouped(self.problem, "traffic")
        ):
            return self._at_ends(self.plan.edges["cost"].to_numpy()) / 2
        levers = self.plan.levers[self.plan.levers["resource"] == "traffic"]
        costs = levers.groupby("lever")["cost"].sum()
        return costs.reindex(self._network.nodes["node"], fill_value=0.0).to_numpy()
