"""Read an origin–destination matrix, matching its rows to its columns by label."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Mask
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.tables.columns import has_evident_ends
from epicordon.ingest.tables.ids import difference, encode, loose_id, near_misses, refuse_bad_ids
from epicordon.ingest.tables.numbers import EXACT, Numbers, describe_fault, is_number, parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, as_text, is_text, trimmed
from epicordon.ingest.tables.totals import total_margins
from epicordon.ingest.tables.vocabulary import DASHES, SOURCE_WORDS, TARGET_WORDS, words
from epicordon.settings.network import NetworkOptions

_NO_FLOW = pa.array(["", *DASHES])
_LABEL_COLUMNS = 3


def label_column(table: Table, options: NetworkOptions) -> str | None:
    """The column that labels the rows, if the table is a matrix."""
    if table.is_graph or options.columns.source or options.columns.target:
        return None
    if not table.has_header:
        _refuse_bare_matrix(table)
        return None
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
    corner = table.header[table.names.index(labels)]
    _require_orientation(corner, options)
    distinct, codes = encode(table.column(labels))
    down = distinct.take(codes).to_pylist()
    names = _flow_columns(table, labels, set(down))
    headings = dict(zip(table.names, table.header, strict=True))
    across = [headings[name] for name in names]
    numbers, empty = _cells(table, names)
    flows = numbers.values.reshape(len(across), len(down)).T

    total_rows, total_columns = total_margins(table, down, across, flows)
    refuse_bad_ids(table, labels, distinct, codes, ~total_rows)
    rows, columns = np.flatnonzero(~total_rows), np.flatnonzero(~total_columns)
    down, across = [down[i] for i in rows], [across[i] for i in columns]
    _require_square(table, down, across, rows.tolist())

    ids = pa.array(down, pa.string()).sort()
    sources, targets = (pc.index_in(pa.array(side), ids).to_numpy() for side in (down, across))
    flows, empty = flows[np.ix_(rows, columns)], empty[np.ix_(rows, columns)]
    # Publishers fill the diagonal with X or NA when they count no trips inside a place.
    for i, j in np.argwhere(np.isnan(flows) & ~empty & (sources[:, None] == targets)):
        empty[i, j] = not any(map(str.isdigit, str(table.column(names[columns[j]])[rows[i]])))
    faulty = np.argwhere(~empty & ~((flows >= 0) & (flows < np.inf)))
    if faulty.size:
        row, column = rows[faulty[0, 0]], columns[faulty[0, 1]]
        cell = table.text(names[column])[row].as_py()
        fault = describe_fault(cell, numbers, column * len(table) + row)
        raise table.fault(
            row, f"the weight under {names[column]!r} {fault}{more_like_it(len(faulty))}"
        )
    flows[empty] = 0

    sides = ("target", "source") if options.reverse else ("source", "target")
    table.summary.note(
        "columns",
        f"Read a matrix of {counted(len(ids), 'node')}, with each row as a {sides[0]} and each "
        f"column as a {sides[1]}, matched by label.",
    )
    if count := empty.sum():
        table.summary.note("empty cells", f"Took {counted(count, 'empty cell')} as zero.", count)
    if count := flows.size - np.count_nonzero(flows) - empty.sum():
        table.summary.note("zero rows", f"Dropped {counted(count, 'cell')} of weight zero.", count)
    row_of, column_of = np.nonzero(flows)
    return EdgeRows(ids, sources[row_of], targets[column_of], flows[row_of, column_of])


def _corner_words(corner: str) -> list[str]:
    return [word for word in words(corner) if word in SOURCE_WORDS | TARGET_WORDS]


def _require_orientation(corner: str, options: NetworkOptions) -> None:
    named = _corner_words(corner)
    if named and named[0] in TARGET_WORDS and options.reverse is None:
        raise EpicordonError(
            f"the matrix's corner says {corner!r}, so its rows may be the destinations. Add "
            "`reverse: true` if they are, or `reverse: false` if they are the origins."
        )


def _flow_columns(table: Table, labels: str, down: set[str]) -> list[str]:
    """All columns but the labels, and any names, remarks or row numbers that stand beside them."""
    loose_labels = set(map(loose_id, down))

    def is_aside(index: int, name: str) -> bool:
        if name == labels or loose_id(table.header[index]) in loose_labels:
            return False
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
        fault += f" {one!r} and {other!r} differ only in {difference(one, other)}."
    fault += " Give each node one row and one column, with the same label."
    raise table.fault(rows[down.index(only_down[0])], fault) if only_down else EpicordonError(fault)


def _refuse_bare_matrix(table: Table) -> None:
    size = len(table.names)
    if size != len(table) or size < 2:
        return
    columns = [table.sample(name) for name in table.names[:20]]
    zero_diagonal = all(not column[i].strip("0.") for i, column in enumerate(columns))
    if all(is_number(cell) for column in columns for cell in column) and (
        size > 3 or zero_diagonal
    ):
        raise EpicordonError(
            "this looks like a matrix without labels, and rows are never matched to columns by "
            "position. Put the nodes' ids in a first row and a first column. If it is an edge "
            "list, add a line like `columns: {source: 1, target: 2, weight: 3}`."
        )
