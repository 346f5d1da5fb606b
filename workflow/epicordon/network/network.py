"""A weighted directed network, as two tables."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.numerics.graph import strong_components

FLAGS = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


@dataclass(frozen=True)
class Provenance:
    """Where a network came from, so that a message can point there."""

    edge_file: str = "the edge table"
    node_file: str | None = None
    unmatched: Mapping[str, str] = field(default_factory=dict)
    """For ids that the node table lacks, the likely cause."""
    scale: float = 1.0
    """What the file's weights were multiplied by."""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """What `read_network` returns. An edge carries infection from `source` into `target`.

    `edges` has `source`, `target` and a positive `weight`, one row a pair. `nodes` has `node`, and
    `name`, `latitude` and `longitude` where known. Both keep the input's other columns, and both
    are sorted by id. Treat them as read-only.
    """

    edges: pd.DataFrame
    nodes: pd.DataFrame
    left_out: "Network | None" = None
    """The part that `components: largest` dropped."""
    _provenance: Provenance = field(default_factory=Provenance)

    def __repr__(self) -> str:
        return f"<Network: {len(self.nodes):,} nodes, {len(self.edges):,} edges>"

    @cached_property
    def sources(self) -> Indices:
        """Each edge's source, as a row of `nodes`."""
        return self._node_rows("source")

    @cached_property
    def targets(self) -> Indices:
        """Each edge's target, as a row of `nodes`."""
        return self._node_rows("target")

    @cached_property
    def weights(self) -> Floats:
        """Each edge's weight w̄."""
        return self.edges["weight"].to_numpy(float)

    @cached_property
    def component(self) -> Indices:
        """Each node's strongly connected component, from 0 for the one with most nodes."""
        label = strong_components(self.sources, self.targets, len(self.nodes))
        inside = label[self.sources] == label[self.targets]
        traffic = np.bincount(label[self.sources], self.weights * inside, label.max() + 1)
        _, first_node, size = np.unique(label, return_index=True, return_counts=True)
        return np.argsort(np.lexsort((first_node, -traffic, -size)))[label]

    def edge_values(self, column: str, rows: Indices | None = None) -> Floats:
        """A column of `edges` as finite numbers, for the given rows or all. Yes is 1, no is 0."""
        values = _column(self.edges, column, self._provenance.edge_file)
        absent = "has no value, or is text that differs between repeated rows"
        return _numbers(values, rows, lambda row: edge_place(self, row), absent)

    def node_values(self, column: str, rows: Indices | None = None) -> Floats:
        """A column of `nodes` as finite numbers, for the given rows or all. Yes is 1, no is 0."""
        values = self.node_column(column)
        return _numbers(values, rows, lambda row: node_place(self, row), "has no value")

    def node_column(self, column: str) -> pd.Series:
        """A column of `nodes` as it is."""
        file = self._provenance.node_file
        if file is None and column not in self.nodes:
            raise EpicordonError(
                f"The column {column!r} must come from a node table, and the network from "
                f"{self._provenance.edge_file} has none. Add `nodes: FILE` to the network."
            )
        return _column(self.nodes, column, file or "the node table")

    def _node_rows(self, end: str) -> Indices:
        rows = pc.index_in(pa.array(self.edges[end]), pa.array(self.nodes["node"]))
        if rows.null_count:
            raise EpicordonError(f"An edge's {end} is not among the nodes. Use read_network.")
        return np.asarray(rows, dtype=np.intp)


def provenance_record(network: Network) -> dict[str, Any]:
    """What to store beside a network's tables, for `Provenance(**record)` to restore."""
    return asdict(network._provenance)


def scale_of(network: Network) -> float:
    """What the input's weights were multiplied by."""
    return network._provenance.scale


def edge_place(network: Network, row: int) -> str:
    """The file and ids of an edge, to open a message with."""
    source, target = (network.edges[end].iloc[row] for end in ("source", "target"))
    return f"{network._provenance.edge_file}, the row from {source!r} to {target!r}"


def node_place(network: Network, row: int) -> str:
    """The file and id of a node, to open a message with."""
    node, provenance = network.nodes["node"].iloc[row], network._provenance
    cause = f" ({provenance.unmatched[node]})" if node in provenance.unmatched else ""
    return f"{provenance.node_file or 'the node table'}, the row for {node!r}{cause}"


def with_ends(network: Network, sources: Indices, targets: Indices) -> Network:
    """Hand a new network the `sources` and `targets` that its maker already knows."""
    vars(network).update(sources=sources, targets=targets)
    return network


def subnetwork(network: Network, kept: Mask, left_out: Network | None = None) -> Network:
    """The kept nodes, and the edges among them."""
    among = kept[network.sources] & kept[network.targets]
    new_row = np.cumsum(kept) - 1
    part = Network(
        network.edges[among].reset_index(drop=True),
        network.nodes[kept].reset_index(drop=True),
        left_out,
        network._provenance,
    )
    return with_ends(part, new_row[network.sources[among]], new_row[network.targets[among]])


def with_nodes_of(flows: Network, other: Network, keep_all: bool) -> Network:
    """The edges of `flows`, with the node table of `other`: all of it, or the nodes of `flows`."""
    known = flows.nodes["node"].isin(other.nodes["node"])
    if not known.all():
        raise EpicordonError(
            f"{flows._provenance.edge_file} has nodes that the scenario's own network lacks "
            f"({some_of(flows.nodes['node'][~known])}). Leave them out with `drop_nodes`, or give "
            "the scenario a network that has them."
        )
    nodes = other.nodes if keep_all else other.nodes[other.nodes["node"].isin(flows.nodes["node"])]
    provenance = replace(other._provenance, edge_file=flows._provenance.edge_file)
    return Network(flows.edges, nodes.reset_index(drop=True), None, provenance)


def _column(table: pd.DataFrame, name: str, file: str) -> pd.Series:
    if name in table:
        return table[name]
    alike = [column for column in table if str(column).casefold() == name.casefold()]
    if len(alike) != 1:
        raise EpicordonError(f"{file} has no column {name!r}. {suggest(name, table.columns)}")
    return table[alike[0]]


def _numbers(
    column: pd.Series, rows: Indices | None, place: Callable[[int], str], absent: str
) -> Floats:
    cells = column if rows is None else column.iloc[rows]
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(float, na_value=np.nan)
    else:
        text = cells.astype("string").str.strip().str.lower()
        values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
        values = np.where(
            np.isnan(values), text.map(FLAGS).to_numpy(float, na_value=np.nan), values
        )
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        cell = cells.iloc[bad[0]]
        fault = absent if pd.isna(cell) else f"is {str(cell)!r}, not a finite number"
        others = f", and in {bad.size - 1:,} more like it" if bad.size > 1 else ""
        raise EpicordonError(
            f"{place(int(bad[0] if rows is None else rows[bad[0]]))}: {column.name!r} {fault}. "
            f"Give a number in that row{others}."
        )
    return values
