"""Look up a model's settings in a network's tables, and name the row of any fault."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.schema import Column
from epicordon.network.network import Network


@dataclass(frozen=True)
class Rows:
    """Some rows of the edge table or of the node table."""

    network: Network
    rows: Indices
    of_edges: bool

    @classmethod
    def nodes_of(cls, network: Network) -> "Rows":
        return cls(network, np.arange(len(network.nodes)), of_edges=False)

    def shares(self, key: str, setting: float | Column) -> Floats:
        values = self.values(key, setting)
        self.refuse((values < 0) | (values > 1), f"{key} is outside 0 to 1. Give a share.")
        return values

    def amounts(self, key: str, setting: float | Column) -> Floats:
        values = self.values(key, setting)
        self.refuse(values < 0, f"{key} is negative. Give zero or more.")
        return values

    def positives(self, key: str, setting: float | Column) -> Floats:
        values = self.values(key, setting)
        self.refuse(values <= 0, f"{key} is not positive. Give a number above zero.")
        return values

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
        with under_key(key):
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
def under_key(key: str) -> Iterator[None]:
    """Open any error with the key of the config that it is about."""
    try:
        yield
    except EpicordonError as error:
        raise EpicordonError(f"{key}: {error}") from None


def node_rows(network: Network, ids: Sequence[str]) -> Indices:
    """The rows of the nodes with these ids."""
    if not ids:
        return np.zeros(0, dtype=np.intp)
    rows = pd.Index(network.nodes["node"]).get_indexer(ids)
    if (rows < 0).any():
        unknown = ids[rows.argmin()]
        raise EpicordonError(
            f"{unknown!r} is not a node of the network. {suggest(unknown, network.nodes['node'])}"
        )
    return rows


def edge_rows(network: Network, routes: tuple[tuple[str, str], ...]) -> Indices:
    """The rows of the edges with these pairs of ids."""
    sources, targets = (node_rows(network, ids) for ids in zip(*routes, strict=True))
    size = len(network.nodes)
    rows = pd.Index(network.sources * size + network.targets).get_indexer(sources * size + targets)
    if (rows < 0).any():
        source, target = routes[rows.argmin()]
        raise EpicordonError(
            f"the network has no edge from {source!r} to {target!r}. "
            "Check its direction or remove it."
        )
    return rows


def has_population(network: Network) -> bool:
    return "population" in network.nodes


def population(network: Network, needed_by: str) -> Floats:
    """N, for each node."""
    if not has_population(network):
        raise EpicordonError(
            f"{needed_by} needs the population of each node, and {network.nodes['node'].iloc[0]!r} "
            "and the others have none. Give the network a node table (`nodes: FILE`) with a column "
            "`population`, or name the column with `columns: {population: NAME}`."
        )
    with under_key(needed_by):
        return Rows.nodes_of(network).positives("the population", Column(column="population"))
