"""From a table of any layout to one row for each directed pair with traffic."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.layouts.doubts import warn_of_doubtful_flow
from epicordon.ingest.layouts.edge_list import read_edge_list
from epicordon.ingest.layouts.matrix import as_matrix, read_matrix
from epicordon.ingest.layouts.merging import merge_repeats
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.ids import as_read, encode, warn_of_doubtful_ids
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.vocabulary import POSSIBLE_TOTAL, SURE_TOTAL
from epicordon.settings.network import NetworkOptions


def read_edges(table: Table, options: NetworkOptions) -> EdgeRows:
    """The edges, sorted, among the nodes that have any."""
    if not len(table):
        raise EpicordonError("it has no rows of data. Check that it was saved in full.")
    summary = table.summary
    if matrix := as_matrix(table, options):
        rows = read_matrix(*matrix, options)
        table.order = rows.order
    else:
        rows = read_edge_list(table, options)
        summary.note("rows", f"Read {counted(len(rows), 'row')} of data.", len(rows))
    if zeros := int((rows.weights == 0).sum()):
        summary.note("zero rows", f"Dropped {counted(zeros, 'row')} of weight zero.", zeros)
        rows = rows.take(np.flatnonzero(rows.weights))
    if not len(rows):
        raise EpicordonError(
            "no edge has a weight above zero. Check the file, and which column is the weight."
        )
    rows = merge_repeats(_oriented(rows, options, summary), options.combine, summary)
    rows = _without_idle_nodes(rows, table, options)
    warn_of_doubtful_ids(rows.ids, summary)
    if not table.is_graph:
        warn_of_doubtful_flow(rows, options.directed is not None, summary)
    return rows


def _oriented(rows: EdgeRows, options: NetworkOptions, summary: Summary) -> EdgeRows:
    if options.reverse:
        rows = replace(rows, sources=rows.targets, targets=rows.sources)
        summary.note("direction", "Turned every edge round, as `reverse` asks.")
    undirected = rows.undirected if options.directed is None else not options.directed
    if not np.any(undirected):
        summary.note("direction", "Each edge carries infection one way, from source to target.")
        return rows
    both_ways = np.flatnonzero(undirected & (rows.sources != rows.targets))
    sources, targets = rows.sources[both_ways], rows.targets[both_ways]
    who = "the file" if options.directed is None else "`directed: false`"
    summary.note(
        "direction",
        f"Counted {counted(len(both_ways), 'edge')} both ways, as {who} says they are undirected.",
        len(both_ways),
    )
    size = np.int64(len(rows.ids))
    if mutual := np.isin(sources * size + targets, targets * size + sources).sum():
        summary.warn(
            "direction",
            f"{counted(mutual, 'undirected edge')} also appear with their ends swapped, and both "
            "listings count both ways. If the file lists each direction, set `directed: true`.",
            mutual,
        )
    doubled = rows.take(np.concatenate([np.arange(len(rows)), both_ways]))
    doubled.sources[len(rows) :], doubled.targets[len(rows) :] = targets, sources
    return doubled


def _without_idle_nodes(rows: EdgeRows, table: Table, options: NetworkOptions) -> EdgeRows:
    active = np.zeros(len(rows.ids), dtype=bool)
    active[rows.sources] = active[rows.targets] = True
    ids, idle = rows.ids.filter(pa.array(active)), rows.ids.filter(pa.array(~active))
    not_nodes = pc.match_substring_regex(idle, f"^$|({SURE_TOTAL})|({POSSIBLE_TOTAL})")
    names = set(idle.filter(pc.invert(not_nodes)).to_pylist())
    if table.nodes is not None:
        declared, _ = encode(table.nodes.columns[0], options.ids)
        names.update(declared.filter(pc.invert(pc.is_in(declared, ids))).to_pylist())
    if names := names.difference(as_read(options.drop_nodes, options.ids)):
        table.summary.note(
            "idle nodes",
            f"Dropped {counted(len(names), 'node')} with no traffic: {some_of(sorted(names))}.",
            len(names),
        )
    if active.all():
        return rows
    new_place = (np.cumsum(active) - 1).astype(np.int32)
    return replace(rows, ids=ids, sources=new_place[rows.sources], targets=new_place[rows.targets])
