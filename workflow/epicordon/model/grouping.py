"""Which routes or nodes each lever moves, in the scenario's network and in any other."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import scipy.sparse as sp

from epicordon.base.arrays import Indices, Mask
from epicordon.base.schema import Column
from epicordon.model.lookup import Rows, edge_rows, node_rows, under_key
from epicordon.network.network import Network
from epicordon.settings.resources import Resource, Traffic

_JOINTS = {"route": " → ", "pair": " ↔ "}


class Grouping:
    """Every lever that a resource could have. A unit is a node, or with `group` a group."""

    def __init__(self, network: Network, resource: Resource) -> None:
        self.network, self.resource = network, resource
        self.by = resource.by if isinstance(resource, Traffic) else None
        """None for a resource that acts on nodes."""
        self.shared = resource.group is not None or self.by not in (None, "route")
        self._unit, self._unit_names = _units(network, resource)
        self._protected_nodes = _protected_nodes(network, resource)
        items, keys = self._keyed(network)
        self._keys, levers = np.unique(keys, return_inverse=True)
        self._own = self._matrix(network, items, levers)

    def members(self, network: Network) -> sp.csr_array:
        """Items × levers: how many times a lever's share applies to each edge or node."""
        if network is self.network:
            return self._own
        items, keys = self._keyed(network)
        levers = pd.Index(self._keys).get_indexer(keys)
        return self._matrix(network, items[levers >= 0], levers[levers >= 0])

    def names(self, levers: Indices) -> Any:
        """Each lever's node, group or route, as an Arrow array of text."""
        keys, names = self._keys[levers], self._unit_names
        if self.by not in _JOINTS:
            return names.take(keys)
        targets, sources = np.divmod(keys, len(names))
        joint = pa.scalar(_JOINTS[self.by], names.type)
        return pc.binary_join_element_wise(names.take(sources), names.take(targets), joint)

    def _matrix(self, network: Network, items: Indices, levers: Indices) -> sp.csr_array:
        shape = len(network.edges if self.by else network.nodes), len(self._keys)
        cells = items.astype(np.int32), levers.astype(np.int32)
        return sp.csr_array((np.ones(len(items)), cells), shape=shape)

    def _keyed(self, network: Network) -> tuple[Indices, Indices]:
        """The items that may be moved, each with the key of a lever that moves it."""
        own_row = np.arange(len(network.nodes))
        if network is not self.network:
            own_row = pd.Index(self.network.nodes["node"]).get_indexer(network.nodes["node"])
        unit = np.append(self._unit, -1)[own_row]
        protected = np.append(self._protected_nodes, False)[own_row]
        if not isinstance(self.resource, Traffic):
            nodes = np.flatnonzero(~protected)
            return nodes, unit[nodes]

        sources, targets = network.sources, network.targets
        fixed = protected[sources] | protected[targets]
        if self.resource.group is not None or not self.resource.self_loops:
            fixed |= unit[sources] == unit[targets]
        if len(self._protected_routes):
            routes = _pair_key(own_row[sources], own_row[targets], len(self.network.nodes))
            fixed |= np.isin(routes, self._protected_routes)
        edges = np.flatnonzero(~fixed)
        start, end, count = unit[sources[edges]], unit[targets[edges]], len(self._unit_names)
        if self.by == "node":
            return np.tile(edges, 2), np.concatenate([start, end])
        if self.by == "pair":
            start, end = np.minimum(start, end), np.maximum(start, end)
        if self.by in _JOINTS:
            return edges, _pair_key(start, end, count)
        return edges, start if self.by == "source" else end

    @cached_property
    def _protected_routes(self) -> Indices:
        assert isinstance(self.resource, Traffic)
        network, given = self.network, self.resource.protect_routes
        with under_key("traffic.protect_routes"):
            if isinstance(given, Column):
                edges = np.flatnonzero(network.edge_values(given.column))
            else:
                edges = edge_rows(network, given) if given else np.zeros(0, dtype=np.intp)
        return _pair_key(network.sources[edges], network.targets[edges], len(network.nodes))


def _pair_key(sources: Indices, targets: Indices, count: int) -> Indices:
    """In order of target, as the terms are. −1 where an end is unknown."""
    return np.where((sources >= 0) & (targets >= 0), targets * count + sources, -1)


def _units(network: Network, resource: Resource) -> tuple[Indices, Any]:
    if resource.group is None:
        return np.arange(len(network.nodes)), _texts(network.nodes["node"])
    key, name = f"{resource.kind}.group", resource.group.column
    with under_key(key):
        column = network.node_column(name)
        labels = column.convert_dtypes().astype("string").str.strip().fillna("")
        Rows.nodes_of(network).refuse(
            (labels == "").to_numpy(bool), f"{name!r} has no value. Give every node a group."
        )
    unit, names = pd.factorize(labels, sort=True)
    return unit, _texts(names)


def _texts(values: Any) -> Any:
    array = pa.array(values, pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _protected_nodes(network: Network, resource: Resource) -> Mask:
    with under_key(f"{resource.kind}.protect_nodes"):
        if isinstance(resource.protect_nodes, Column):
            return network.node_values(resource.protect_nodes.column) != 0
        protected = np.zeros(len(network.nodes), dtype=bool)
        protected[node_rows(network, resource.protect_nodes)] = True
        return protected
