"""Read an origin–destination matrix, matching its rows to its columns by label."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Mask
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.layouts.matrix_labels import by_node_headings, by_position
from epicordon.ingest.layouts.roles import has_evident_ends
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.tables.filtering import note_dropped_nodes, withheld
from epicordon.ingest.tables.ids import (
    as_read,
    difference,
    encode,
    loose_id,
    near_misses,
    refuse_bad_ids,
    zeros_cure,
)
from epicordon.ingest.tables.numbers import EXACT, Numbers, describe_fault, is_number, parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, as_text, is_text, trimmed
from epicordon.ingest.tables.totals import total_margins
from epicordon.ingest.tables.vocabulary import (
    DASHES,
    NO_STORED_VALUE,
    SOURCE_WORDS,
    TARGET_WORDS,
    side_of,
    words,
)
from epicordon.settings.network import NetworkOptions

_NO_FLOW = pa.array(["", *DASHES])
_LABEL_COLUMNS = 3


def as_matrix(table: Table, options: NetworkOptions) -> tuple[Table, str] | None:
    """If the table is a matrix: it with a node's id over each column, and its column of labels."""
    if table.is_graph or options.columns.source or options.columns.target:
        return None
    table = by_node_headings(table, options) or table
    if table.has_header and (labels := _label_column(table)):
        return table, labels
    return by_position(table, options)


def _label_column(table: Table) -> str | None:
    across = {loose_id(heading) for heading in table.header if heading}
    shared = {
        name: len(across.intersection(map(loose_id, table.sample(name))) - {loose_id(name)})
        for name in table.names[:_LABEL_COLUMNS]
    }
    best = max(shared, key=shared.__getitem__)
    if has_evident_ends(table) and shared[best] < max(2, len(across) / 2):
        return None
    if shared[best] >= max(1, min(len(table.sample(best)), len(across) - 1) / 3):
        return best
    # With no label in common it is still a matrix, though not a square one.
    first, *rest = table.names
    cells = [cell for name in rest[:20] for cell in table.sample(name) if cell]
    has_corner = not table.header[0] or len(_corner_words(table.header[0])) == 2
    return first if has_corner and len(rest) > 1 and all(map(is_number, cells)) else None


def read_matrix(table: Table, labels: str, options: NetworkOptions) -> EdgeRows:
    """The edge from each row's label to each column's."""
    _require_orientation(table, labels, options)
    table, names = _without_dropped_nodes(table, labels, options)
    distinct, codes = encode(table.column(labels), options.ids)
    down = distinct.take(codes).to_pylist()
    headings = dict(zip(table.names, table.header, strict=True))
    across = as_read([headings[name] for name in names], options.ids)
    numbers, empty = _cells(table, names)
    hidden = np.transpose([withheld(table, table.column(name)) for name in names])
    flows = np.where(hidden, 0, numbers.values.reshape(len(across), len(down)).T)

    total_rows, total_columns = total_margins(table, down, across, flows)
    refuse_bad_ids(table, labels, distinct, codes, ~total_rows)
    rows, columns = np.flatnonzero(~total_rows), np.flatnonzero(~total_columns)
    down, across = [down[i] for i in rows], [across[i] for i in columns]
    _require_square(table, down, across, rows.tolist())

    ids = pa.array(down, pa.string()).sort()
    sources, targets = (pc.index_in(pa.array(side), ids).to_numpy() for side in (down, across))
    flows, empty, hidden = (
        part[np.ix_(rows, columns)] for part in (flows, empty & ~hidden, hidden)
    )
    # Publishers fill the diagonal with X or NA when they count no trips inside a place.
    for i, j in np.argwhere(np.isnan(flows) & ~empty & (sources[:, None] == targets)):
        cell = str(table.column(names[columns[j]])[rows[i]])
        empty[i, j] = cell != NO_STORED_VALUE and not re.search(r"\d", cell)
    faulty = np.argwhere(~empty & ~((flows >= 0) & (flows < np.inf)))
    if faulty.size:
        row, column = rows[faulty[0, 0]], columns[faulty[0, 1]]
        cell = table.text(names[column])[row].as_py()
        fault = describe_fault(cell, numbers, column * len(table) + row, may_be_withheld=True)
        raise table.fault(
            row, f"the weight under {names[column]!r} {fault}{more_like_it(len(faulty))}"
        )
    flows[empty] = 0

    sides = ("target", "source") if options.reverse else ("source", "target")
    table.summary.note(
        "columns",
        f"Read a matrix of {counted(len(ids), 'node')}, with each row as a {sides[0]} and each "
        f"column as a {sides[1]}, matched by {'position' if table.order else 'label'}.",
    )
    if count := empty.sum():
        table.summary.note("empty cells", f"Took {counted(count, 'empty cell')} as zero.", count)
    if count := hidden.sum():
        table.summary.note("withheld values", f"Skipped {counted(count, 'withheld cell')}.", count)
    if count := flows.size - np.count_nonzero(flows) - empty.sum() - hidden.sum():
        table.summary.note("zero rows", f"Dropped {counted(count, 'cell')} of weight zero.", count)
    row_of, column_of = np.nonzero(flows)
    weights = flows[row_of, column_of]
    return EdgeRows(ids, sources[row_of], targets[column_of], weights, order=table.order or down)


def _without_dropped_nodes(
    table: Table, labels: str, options: NetworkOptions
) -> tuple[Table, list[str]]:
    """The rows to read, and the names of the columns."""
    down = as_read(table.text(labels).to_pylist(), options.ids)
    across = dict(zip(table.names, as_read(table.header, options.ids), strict=True))
    unwanted = as_read(options.drop_nodes, options.ids)
    note_dropped_nodes(table, {*down, *across.values()}, unwanted, "")
    names = [
        name for name in _flow_columns(table, labels, set(down)) if across[name] not in unwanted
    ]
    kept = ~np.isin(down, unwanted)
    if not names or not kept.any():
        raise EpicordonError("the matrix has no cell of numbers left. Check it, and `drop_nodes`.")
    return table.only(kept), names


def _corner_words(corner: str) -> list[str]:
    return [word for word in words(corner) if word in SOURCE_WORDS | TARGET_WORDS]


def _require_orientation(table: Table, labels: str, options: NetworkOptions) -> None:
    if options.reverse is not None:
        return
    index = table.names.index(labels)
    corner = table.header[index]
    captions = [level[0] for level in table.levels[index + 1 :] if level[0]]
    if _corner_words(corner)[:1] and _corner_words(corner)[0] in TARGET_WORDS:
        doubt = f"corner says {corner!r}"
    elif captions and side_of(captions[-1]) <= 0 and (side_of(captions[-1]) or table.short_header):
        doubt = f"columns are headed {captions[-1]!r}"
    else:
        return
    raise EpicordonError(
        f"the matrix's {doubt}, so its rows may be the destinations. Add "
        "`reverse: true` if they are, or `reverse: false` if they are the origins."
    )


def _flow_columns(table: Table, labels: str, down: set[str]) -> list[str]:
    """All columns but the labels, and any names, remarks or row numbers that stand beside them."""
    loose_labels = set(map(loose_id, down))

    def is_aside(index: int, name: str) -> bool:
        if name == labels or loose_id(table.header[index]) in loose_labels:
            return False
        if name in table.filtered_by:
            return True
        cells = table.sample(name)
        counts_rows = cells[:3] in (["0", "1", "2"], ["1", "2", "3"])
        return not any(map(is_number, cells)) or (counts_rows and index < table.names.index(labels))

    aside = [name for index, name in enumerate(table.names) if is_aside(index, name)]
    if aside:
        table.summary.note("columns", f"Ignored {some_of(aside)}, beside the matrix's labels.")
    return [name for name in table.names if name != labels and name not in aside]


def _cells(table: Table, names: list[str]) -> tuple[Numbers, Mask]:
    """All cells, column after column, and a matrix of those that are empty."""
    columns = [table.column(name) for name in names]
    if not any(map(is_text, columns)):
        parts = [parse_numbers(column, table, "the matrix").values for column in columns]
        nulls = [as_mask(pc.is_null(column, nan_is_null=True)) for column in columns]
        return Numbers(np.concatenate(parts)), np.transpose(nulls)
    texts = [
        as_text(column)
        if is_text(column)
        else pc.binary_join_element_wise(as_text(column), EXACT, "")
        for column in columns
    ]
    cells = pa.chunked_array([chunk for text in texts for chunk in text.chunks], pa.string())
    empty = as_mask(pc.is_in(trimmed(cells), _NO_FLOW))
    return parse_numbers(cells, table, "the matrix"), empty.reshape(len(names), -1).T


def _require_square(table: Table, down: list[str], across: list[str], rows: list[int]) -> None:
    for kind, side in (("rows", down), ("columns", across)):
        label, count = next(iter(Counter(side).most_common(1)), ("", 0))
        if count > 1:
            fault = f"{count} {kind} of the matrix are labelled {label!r}. Give each node one."
            if kind == "columns":
                raise EpicordonError(fault)
            raise table.fault(rows[down.index(label, down.index(label) + 1)], fault)
    only_down, only_across = sorted({*down} - {*across}), sorted({*across} - {*down})
    if not only_down and not only_across:
        return
    fault = (
        f"the matrix is not square: it has {counted(len(down), 'row')} and "
        f"{counted(len(across), 'column')}."
        if len(down) != len(across)
        else "the matrix's rows and columns have different labels."
    )
    if only_down:
        fault += f" There is no column for {some_of(only_down)}."
    if only_across:
        fault += f" There is no row for {some_of(only_across)}."
    if near := near_misses(only_down, only_across):
        one, other = next(iter(near.items()))
        fault += (
            f" {one!r} and {other!r} differ only in {difference(one, other)}. If they are one "
            f"node, {zeros_cure(one, other)}."
        )
    fault += (
        " Give each node one row and one column, with the same label, and list what is not a node "
        "under `drop_nodes`."
    )
    raise table.fault(rows[down.index(only_down[0])], fault) if only_down else EpicordonError(fault)
