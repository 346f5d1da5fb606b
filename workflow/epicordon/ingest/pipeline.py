"""The steps from a user's input to a network."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epicordon.base.errors import EpicordonError
from epicordon.base.wording import counted
from epicordon.ingest.faults import OutOfMemoryError, names_a_file_option
from epicordon.ingest.layouts.edges import read_edges
from epicordon.ingest.layouts.node_table import join_nodes
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.loading import opened_table
from epicordon.ingest.selection import scale_weights, select_nodes
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.table import Table
from epicordon.network.network import Network, Provenance, with_ends
from epicordon.settings.network import Columns, NetworkOptions, listed


def ingest(edges: Any, nodes: Any, options: NetworkOptions) -> tuple[Network, Summary]:
    """Read, merge, select and scale, and log how. `components` is left to `extract_components`."""
    try:
        return _ingest(edges, nodes, options)
    except MemoryError:
        pass  # Leaving this block frees what was read, which the traceback would keep.
    files = [Path(given) for given in (edges, nodes) if isinstance(given, str | os.PathLike)]
    sizes = {
        file: file.expanduser().stat().st_size for file in files if file.expanduser().is_file()
    }
    what = " and ".join(f"{file} ({size / 1e6:,.1f} MB)" for file, size in sizes.items())
    raise OutOfMemoryError(
        f"Memory ran out while reading {what or 'the network'}. Reading takes about ten times a "
        "file's unpacked size. Allow more memory (on a cluster, with `--set-resources "
        "ingest:mem_mb=N`), or first drop the rows and columns that you do not need."
    )


def _ingest(edges: Any, nodes: Any, options: NetworkOptions) -> tuple[Network, Summary]:
    columns, summary = options.columns, Summary()
    expected = [*listed(columns.source), *listed(columns.target), *listed(columns.weight)]
    with opened_table(edges, options, expected, "the edge table") as table:
        network = _network(read_edges(table, options), table.title)
        network = select_nodes(network, options, table.summary)
        if table.nodes is not None and len(table.nodes.names) > 1:
            table.nodes.summary, table.nodes.title = table.summary, table.title
            own = options if nodes is None else options.model_copy(update={"columns": Columns()})
            network = _with_values(network, table.nodes, own)
    summary.facts += table.summary.about(table.title)

    if nodes is not None:
        network = _with_node_table(network, nodes, options, table.order, summary)
    closing = Summary()
    network = scale_weights(network, options, closing)
    closing.note(
        "nodes", f"The network has {counted(len(network.nodes), 'node')}.", len(network.nodes)
    )
    loops = int((network.sources == network.targets).sum())
    closing.note(
        "edges",
        f"It has {counted(len(network.edges), 'edge')} ({counted(loops, 'self-loop')}), with a "
        f"total weight of {network.weights.sum():,.10g}.",
        len(network.edges),
    )
    summary.facts += closing.about(table.title)
    summary.log()
    return network, summary


def _network(rows: EdgeRows, file: str) -> Network:
    ids = rows.ids.cast(pa.large_string())
    ends = {"source": ids.take(rows.sources), "target": ids.take(rows.targets)}
    edges = pa.table({**ends, "weight": rows.weights, **rows.values}).to_pandas()
    network = Network(edges, pa.table({"node": ids}).to_pandas(), None, Provenance(file))
    return with_ends(network, rows.sources.astype(np.intp), rows.targets.astype(np.intp))


def _with_node_table(
    network: Network,
    nodes: Any,
    options: NetworkOptions,
    order: Sequence[object] | None,
    summary: Summary,
) -> Network:
    columns = options.columns
    named = (columns.node, columns.name, columns.latitude, columns.population)
    expected = [label for labels in named for label in listed(labels)]
    try:
        with opened_table(nodes, options.node_options, expected, "the node table") as table:
            if table.nodes is not None:
                table.nodes.summary, table.nodes.title = table.summary, table.title
            network = _with_values(network, table.nodes or table, options, order)
    except EpicordonError as error:
        raise EpicordonError(_for_node_table(str(error))) from None
    facts = table.summary.about(table.title)
    summary.facts += [fact._replace(note=_for_node_table(fact.note)) for fact in facts]
    return network


def _for_node_table(message: str) -> str:
    if names_a_file_option(message):
        return f"{message} For the node table, that key goes under `node_options`."
    return message


def _with_values(
    network: Network, table: Table, options: NetworkOptions, order: Sequence[object] | None = None
) -> Network:
    ids = pa.array(network.nodes["node"].tolist(), pa.string())
    joined = join_nodes(ids, table, options, order)
    known = network.nodes.drop(columns=joined.values.columns, errors="ignore")
    provenance = replace(network._provenance, node_file=table.title, unmatched=joined.unmatched)
    nodes = pd.concat([known, joined.values], axis="columns")
    return with_ends(
        Network(network.edges, nodes, None, provenance), network.sources, network.targets
    )
