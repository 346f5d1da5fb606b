"""A weighted directed network, as two tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from epicordon.arrays import Floats, Indices
from epicordon.errors import EpicordonError, suggest


@dataclass(frozen=True, eq=False)
class Network:
    """What `read_network` returns. An edge carries infection from `source` into `target`.

    `edges` has `source`, `target` and a positive `weight`, one row a pair. `nodes` has `node`, and
    `name`, `latitude` and `longitude` where known. Both keep the input's other columns.
    """

    edges: pd.DataFrame
    nodes: pd.DataFrame
    left_out: "Network | None" = None
    """The part that `components: largest` dropped."""

    @cached_property
    def sources(self) -> Indices:
        """Each edge's source, as a row of `nodes`."""
        return pd.Index(self.nodes["node"]).get_indexer(self.edges["source"])

    @cached_property
    def targets(self) -> Indices:
        """Each edge's target, as a row of `nodes`."""
        return pd.Index(self.nodes["node"]).get_indexer(self.edges["target"])

    @cached_property
    def weights(self) -> Floats:
        """Each edge's weight w̄."""
        return self.edges["weight"].to_numpy(float)

    @cached_property
    def component(self) -> Indices:
        """Each node's strongly connected component."""
        shape = (len(self.nodes),) * 2
        graph = sp.csr_array((self.weights, (self.targets, self.sources)), shape=shape)
        return connected_components(graph, connection="strong")[1].astype(np.intp)

    def edge_values(self, column: str, rows: Indices | None = None) -> Floats:
        """A column of `edges` as finite numbers, for the given rows or all."""
        return _numbers(self.edges, column, rows)

    def node_values(self, column: str, rows: Indices | None = None) -> Floats:
        """A column of `nodes` as finite numbers, for the given rows or all."""
        return _numbers(self.nodes, column, rows)


def _numbers(table: pd.DataFrame, column: str, rows: Indices | None) -> Floats:
    if column not in table:
        raise EpicordonError(f"There is no column {column!r}. {suggest(column, table.columns)}")
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(float)
    values = values if rows is None else values[rows]
    if not np.isfinite(values).all():
        raise EpicordonError(f"The column {column!r} needs a number in every row.")
    return values
