"""A network and a model, joined into the arrays that define the optimisation."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.schema import Column
from epicordon.network.network import Network
from epicordon.numerics.graph import strong_components
from epicordon.numerics.spectrum import Enclosure, enclose_growth
from epicordon.plugin.catalogue import find_cost
from epicordon.plugin.cost import Cost, Items
from epicordon.plugin.pricing import trace, vetted, with_columns
from epicordon.plugin.registry import blame
from epicordon.program.levers import Fit, Lever, effort_between
from epicordon.settings.model import Correction, Model, Prevention, Resource, Traffic

Efforts = dict[str, Floats]

# A cost that is infinite at its limit may go this share of the way there.
_SHORT_OF_A_POLE = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """The uncontrolled rates β̄ and δ₀, and a lever for each resource that can move something."""

    network: Network
    model: Model
    beta: Floats
    delta: Floats
    component: Indices
    cyclic: Indices
    """The edges that affect the growth rate, in order of target and then source."""
    levers: dict[str, Lever]

    @cached_property
    def rate_unit(self) -> float:
        """Mean δ₀, against which all tolerances on rates are set."""
        return float(self.delta.mean())

    def no_effort(self) -> Efforts:
        return {name: np.zeros(len(lever.items)) for name, lever in self.levers.items()}

    def full_effort(self) -> Efforts:
        return {name: lever.reach.copy() for name, lever in self.levers.items()}

    def rates(self, efforts: Efforts) -> tuple[Floats, Floats, Floats]:
        """w for every edge, and β and δ for every node."""
        levels = {
            "traffic": self.network.weights.copy(),
            "prevention": self.beta.copy(),
            "correction": self.delta.copy(),
        }
        for name, effort in efforts.items():
            levels[name][self.levers[name].items] = self.levers[name].level(effort)
        return levels["traffic"], levels["prevention"], levels["correction"]

    def spent(self, efforts: Efforts, resources: Iterable[str] | None = None) -> float:
        names = efforts if resources is None else resources
        return float(sum(self.levers[name].cost(efforts[name]).sum() for name in names))

    def growth(
        self, efforts: Efforts, start: Floats | None = None, at_least: float = -np.inf
    ) -> Enclosure:
        """Bounds on λ under these efforts. See `enclose_growth` for the other arguments."""
        allowed, beta, delta = self.rates(efforts)
        sources, targets = self.network.sources[self.cyclic], self.network.targets[self.cyclic]
        rates = beta[targets] * allowed[self.cyclic]
        return enclose_growth(sources, targets, rates, delta, start, at_least, self.component)


def build_problem(network: Network, model: Model, every_item: bool = False) -> Problem:
    """Look up the model's columns and price its resources.

    Items that cannot affect the growth rate get no lever, unless `every_item` is set.
    """
    nodes = _Rows(network, np.arange(len(network.nodes)), of_edges=False)
    beta = nodes.values("beta", model.beta)
    nodes.refuse(beta < 0, "beta is negative. Give a rate of zero or more.")
    delta = nodes.values("delta", model.delta)
    nodes.refuse(delta <= 0, "delta is not positive. Give a rate above zero.")

    sources, targets = network.sources, network.targets
    # A node that cannot be infected breaks every cycle through it.
    live = beta[targets] > 0
    component = (
        network.component
        if live.all()
        else strong_components(sources[live], targets[live], len(beta))
    )
    cyclic = np.flatnonzero(live & (component[sources] == component[targets]))
    cyclic = cyclic[np.argsort(targets[cyclic] * len(beta) + sources[cyclic])]

    on_a_cycle = np.bincount(targets[cyclic], minlength=len(beta)) > 0
    candidates = {
        "traffic": (np.arange(len(sources)) if every_item else cyclic, network.weights),
        "prevention": (np.flatnonzero(beta > 0 if every_item else on_a_cycle), beta),
        "correction": (nodes.rows, delta),
    }
    levers = {}
    for name, resource in model.resources().items():
        rows, levels = candidates[name]
        rows = rows[~_protected(network, resource)[rows]]
        if lever := _lever(_Rows(network, rows, name == "traffic"), resource, levels):
            levers[name] = lever
    return Problem(network, model, beta, delta, component, cyclic, levers)


def items_of(problem: Problem, resource: str) -> Items:
    """What a resource's cost was asked about."""
    lever = problem.levers[resource]
    rows = _Rows(problem.network, lever.items, resource == "traffic")
    limit = _limit(rows, problem.model.resources()[resource], lever.uncontrolled)
    return Items(resource, lever.uncontrolled, limit, rows.lookup)


@dataclass(frozen=True)
class _Rows:
    """Some rows of the edge table or of the node table."""

    network: Network
    rows: Indices
    of_edges: bool

    def lookup(self, end: str, column: str) -> Floats:
        network = self.network
        if end == "own":
            read = network.edge_values if self.of_edges else network.node_values
            return read(column, self.rows)
        if not self.of_edges:
            raise EpicordonError(f"Nodes have no {end}. Use items[{column!r}] for their columns.")
        ends = network.sources if end == "source" else network.targets
        return network.node_values(column, ends[self.rows])

    def values(self, key: str, setting: float | Column) -> Floats:
        if not isinstance(setting, Column):
            return np.full(len(self.rows), setting)
        with _under_key(key):
            return self.lookup("own", setting.column)

    def refuse(self, faulty: Mask, fault: str) -> None:
        if not np.any(faulty):
            return
        rows = self.rows[np.broadcast_to(faulty, self.rows.shape)]
        if self.of_edges:
            edge = self.network.edges.iloc[rows[0]]
            place = f"the edge {edge['source']!r} → {edge['target']!r}"
        else:
            place = f"the node {self.network.nodes['node'].iloc[rows[0]]!r}"
        others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        raise EpicordonError(f"At {place}{others}, {fault}")


@contextmanager
def _under_key(key: str) -> Iterator[None]:
    try:
        yield
    except EpicordonError as error:
        raise EpicordonError(f"{key}: {error}") from None


def _lever(rows: _Rows, resource: Resource, levels: Floats) -> Lever | None:
    name, limit = resource.kind, _limit(rows, resource, levels[rows.rows])
    movable = limit != levels[rows.rows]
    if not movable.any():
        return None
    rows, limit = replace(rows, rows=rows.rows[movable]), limit[movable]
    uncontrolled = levels[rows.rows]
    reach = effort_between(name, uncontrolled, limit)

    def parameter(key: str, column: Column) -> Floats:
        values = rows.values(f"{name}.{key}", column)
        rows.refuse(values < 0, f"{name}.{key} is negative. Mend the column {column.column!r}.")
        return values

    cost = with_columns(resource.cost_function(), parameter)
    with blame(find_cost(resource.cost).file, f"pricing {name}"):
        curve = trace(cost, Items(name, uncontrolled.copy(), limit.copy(), rows.lookup), reach)
        unbounded = curve.derivatives(reach)[0] == np.inf
        limit = np.where(unbounded, uncontrolled + _SHORT_OF_A_POLE * (limit - uncontrolled), limit)
        curve = vetted(
            curve,
            effort_between(name, uncontrolled, limit) if unbounded.any() else reach,
            lambda faulty, fault: rows.refuse(faulty, f"the {name} cost {cost.name!r} {fault}"),
        )
        fit = _fit(cost, name)
    return Lever(name, rows.rows, uncontrolled, limit, curve, resource.cap, fit)


def _fit(cost: Cost, resource: str) -> Fit | None:
    fitted = cost.fitted(resource)
    if fitted is None:
        return None
    levels, costs, curve = fitted
    fine = np.linspace(levels.min(), levels.max(), 200)
    level_name = "recovery rate" if resource == "correction" else "share of the uncontrolled level"
    return Fit(levels, costs, curve(levels), fine, curve(fine), level_name)


def _limit(rows: _Rows, resource: Resource, uncontrolled: Floats) -> Floats:
    if isinstance(resource, Correction):
        ceiling = rows.values("correction.ceiling", resource.ceiling)
        rows.refuse(
            ceiling < uncontrolled, "correction.ceiling is below delta. Raise it to delta or more."
        )
        return ceiling
    assert isinstance(resource, Traffic | Prevention)
    floor = rows.values(f"{resource.kind}.floor", resource.floor)
    rows.refuse(
        (floor <= 0) | (floor > 1),
        f"{resource.kind}.floor is outside (0, 1]. Give the share that must remain.",
    )
    return floor * uncontrolled


def _protected(network: Network, resource: Resource) -> Mask:
    with _under_key(f"{resource.kind}.protect_nodes"):
        if isinstance(resource.protect_nodes, Column):
            nodes = network.node_values(resource.protect_nodes.column) != 0
        else:
            nodes = np.zeros(len(network.nodes), dtype=bool)
            nodes[_node_rows(network, resource.protect_nodes)] = True
    if not isinstance(resource, Traffic):
        return nodes
    edges = nodes[network.sources] | nodes[network.targets]
    if not resource.self_loops:
        edges |= network.sources == network.targets
    with _under_key("traffic.protect_routes"):
        if isinstance(resource.protect_routes, Column):
            edges |= network.edge_values(resource.protect_routes.column) != 0
        elif resource.protect_routes:
            edges[_edge_rows(network, resource.protect_routes)] = True
    return edges


def _node_rows(network: Network, ids: tuple[str, ...]) -> Indices:
    if not ids:
        return np.zeros(0, dtype=np.intp)
    rows = pd.Index(network.nodes["node"]).get_indexer(ids)
    if (rows < 0).any():
        unknown = ids[rows.argmin()]
        raise EpicordonError(
            f"{unknown!r} is not a node of the network. {suggest(unknown, network.nodes['node'])}"
        )
    return rows


def _edge_rows(network: Network, routes: tuple[tuple[str, str], ...]) -> Indices:
    sources, targets = (_node_rows(network, ids) for ids in zip(*routes, strict=True))
    size = len(network.nodes)
    rows = pd.Index(network.sources * size + network.targets).get_indexer(sources * size + targets)
    if (rows < 0).any():
        source, target = routes[rows.argmin()]
        raise EpicordonError(
            f"the network has no edge from {source!r} to {target!r}. "
            "Check its direction or remove it."
        )
    return rows
