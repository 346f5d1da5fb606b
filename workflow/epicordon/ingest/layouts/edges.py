"""From a table of any layout to one row for each directed pair with traffic."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Mask
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.layouts.edge_list import read_edge_list
from epicordon.ingest.layouts.matrix import label_column, read_matrix
from epicordon.ingest.layouts.merging import merge_repeats
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.ids import warn_of_doubtful_ids
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.vocabulary import POSSIBLE_TOTAL, SURE_TOTAL
from epicordon.settings.network import NetworkOptions

_BATCH = 50_000


def read_edges(table: Table, options: NetworkOptions) -> EdgeRows:
    """The edges, sorted, among the nodes that have any."""
    if not len(table):
        raise EpicordonError("it has no rows of data. Check that it was saved in full.")
    summary = table.summary
    if labels := label_column(table, options):
        rows = read_matrix(table, labels, options)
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
    rows = _without_idle_nodes(rows, table)
    warn_of_doubtful_ids(rows.ids, summary)
    if options.directed is None and not table.is_graph:
        _warn_of_one_way_flow(rows, summary)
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


def _without_idle_nodes(rows: EdgeRows, table: Table) -> EdgeRows:
    active = np.zeros(len(rows.ids), dtype=bool)
    active[rows.sources] = active[rows.targets] = True
    ids, idle = rows.ids.filter(pa.array(active)), rows.ids.filter(pa.array(~active))
    not_nodes = pc.match_substring_regex(idle, f"^$|({SURE_TOTAL})|({POSSIBLE_TOTAL})")
    names = set(idle.filter(pc.invert(not_nodes)).to_pylist())
    if table.nodes is not None:
        declared = table.nodes.text(table.nodes.names[0])
        names.update(declared.filter(pc.invert(pc.is_in(declared, ids))).to_pylist())
    if names:
        table.summary.note(
            "idle nodes",
            f"Dropped {counted(len(names), 'node')} with no traffic: {some_of(sorted(names))}.",
            len(names),
        )
    if active.all():
        return rows
    new_place = (np.cumsum(active) - 1).astype(np.int32)
    return replace(rows, ids=ids, sources=new_place[rows.sources], targets=new_place[rows.targets])


def _warn_of_one_way_flow(rows: EdgeRows, summary: Summary) -> None:
    """Contacts are often listed once for each pair, and nothing in a plain table says so."""
    between = rows.sources != rows.targets
    if between.sum() < 3:
        return
    sends = np.zeros(len(rows.ids), dtype=bool)
    sends[rows.sources] = True
    if not sends[rows.targets].any():
        advice = "No node is both a source and a target. Check that both columns use the same ids."
    elif _has_return_edge(rows, between):
        return
    else:
        advice = "No edge has one going back."
    summary.warn(
        "direction",
        f"{advice} If each edge stands for both directions, add `directed: false`. "
        "`directed: true` confirms that they are one-way.",
    )


def _has_return_edge(rows: EdgeRows, between: Mask) -> bool:
    size = np.int64(len(rows.ids))
    pairs = rows.sources * size + rows.targets
    # In a real network the first batch has one.
    for start in range(0, len(rows), _BATCH):
        batch = slice(start, start + _BATCH)
        back = (rows.targets[batch] * size + rows.sources[batch])[between[batch]]
        if (pairs.take(np.searchsorted(pairs, back), mode="clip") == back).any():
            return True
    return False
