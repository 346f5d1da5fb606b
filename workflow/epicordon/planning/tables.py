"""A plan's efforts as tables of edges, nodes and levers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from epicordon.base.arrays import Floats, sum_by
from epicordon.model.levers import KINDS, ResourceLevers
from epicordon.model.lookup import has_population
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.plan import lever_table
from epicordon.program.levers import cost_where_touched


class Tables(NamedTuple):
    """Under a schedule, an edge's or node's level is its mean over time, and doses are summed."""

    edges: pd.DataFrame
    nodes: pd.DataFrame
    levers: pd.DataFrame


class _Period(NamedTuple):
    effort: Floats
    share: float
    """The part of a held level's cost that the period pays. Doses are paid in full."""
    fixed: Floats
    """Each lever's fixed cost, if this is the first period in which it is touched."""

    def costs(self, levers: ResourceLevers) -> Floats:
        return self.share * cost_where_touched(levers.curve, self.effort) + self.fixed


def _periods(problem: Problem, schedule: Schedule, name: str) -> Iterator[_Period]:
    levers, ends = problem.levers[name], problem.period_ends
    unpaid = levers.fixed_cost
    for efforts, share in zip(schedule, np.diff(ends, prepend=0) / ends[-1], strict=True):
        effort = efforts[name] if name in efforts else np.zeros(len(levers))
        paid = unpaid * (effort > 0) if unpaid.any() else unpaid
        yield _Period(effort, 1.0 if levers.kind.protecting else share, paid)
        unpaid = unpaid - paid if paid.any() else unpaid


def spending(problem: Problem, schedule: Schedule) -> dict[str, float]:
    """The money that each resource takes, over all periods."""
    return dict.fromkeys(KINDS, 0.0) | {
        name: float(sum(period.costs(levers).sum() for period in _periods(problem, schedule, name)))
        for name, levers in problem.levers.items()
    }


def tabulate(problem: Problem, schedule: Schedule) -> Tables:
    """A row for every edge, node and lever. The columns that need a simulation are null."""
    network, own = problem.network, problem.own
    levels = {name: kind.uncontrolled(own).copy() for name, kind in KINDS.items()}
    costs = {name: np.zeros(len(level)) for name, level in levels.items()}
    doses, parts = np.zeros(len(own.beta)), []
    people = np.full(len(doses), np.nan)
    if has_population(network):
        people = pd.to_numeric(network.nodes["population"], errors="coerce").to_numpy(float)
    for name, levers in problem.levers.items():
        start, change = levels[name], np.zeros(len(levels[name]))
        for number, period in enumerate(_periods(problem, schedule, name)):
            costs[name] += levers.item_costs(period.effort, period.fixed, period.share, len(start))
            level = levers.item_levels(period.effort, start)
            if len(schedule) > 1:
                change += period.share * (level - start)
            parts.append(_lever_rows(levers, number, period))
            if levers.kind.protecting:
                each = people[levers.items]
                shares = each / sum_by(levers.owner, each, len(levers))[levers.owner]
                doses[levers.items] += levers.shown(period.effort)[levers.owner] * shares
        levels[name] = level if len(schedule) == 1 else start + change

    applies = 1.0 if has_population(network) else np.nan
    edges = {
        "source": network.edges["source"].array,
        "target": network.edges["target"].array,
        "weight": network.weights.copy(),
        "allowed": levels["traffic"],
        "cost": costs["traffic"],
    }
    nodes = {
        "node": network.nodes["node"].array,
        "beta": levels["prevention"],
        "delta": levels["correction"],
        "prevention_cost": costs["prevention"],
        "correction_cost": costs["correction"],
        "uncontrolled_beta": own.beta,
        "uncontrolled_delta": own.delta,
        "population": people,
        "doses": applies * np.fmin(doses, people),
        "distancing": (1.0 if problem.model.distancing else applies) * levels["distancing"],
        **dict.fromkeys(["infections", "peak", "peak_time"], np.nan * doses),
        "distancing_cost": costs["distancing"],
        "vaccination_cost": costs["vaccination"],
    }
    return Tables(pd.DataFrame(edges, copy=False), pd.DataFrame(nodes), lever_table(parts))


def _lever_rows(levers: ResourceLevers, number: int, period: _Period) -> pd.DataFrame:
    resource = pa.repeat(pa.scalar(levers.resource, pa.large_string()), len(levers))
    return pd.DataFrame(
        {
            "resource": pd.array(resource, dtype=str),
            "lever": pd.array(levers.names, dtype=str),
            "period": np.full(len(levers), number),
            "level": levers.shown(period.effort),
            "cost": period.costs(levers),
            "uncontrolled": levers.untouched,
        },
        copy=False,
    )
