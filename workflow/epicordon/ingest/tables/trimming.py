"""Cut the table out of a grid: leave out blank rows, comments, repeated headers and footnotes."""

from collections.abc import Collection
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Indices, Mask
from epicordon.base.wording import counted, excerpt
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.tables.footnotes import end_of_data
from epicordon.ingest.tables.grid import Grid
from epicordon.ingest.tables.header import Start, find_start
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.vocabulary import SPREADSHEET_ERROR


def cut_table(grid: Grid, has_header: bool | None, expected: Collection[str]) -> Table:
    """The grid's table. Whatever is left out is counted in the summary."""
    start = find_start(grid, has_header, expected)
    first, stop = start.first_row, end_of_data(grid, start)
    columns = [column[first:stop] for column in grid.cells.columns]
    kept = ~_skipped(columns, start, grid)
    rows: Indices | range = range(first, stop)
    if not kept.all():
        columns = [column.filter(pa.array(kept)) for column in columns]
        rows = first + np.flatnonzero(kept)
    _refuse_ragged_rows(columns, rows, grid.cells.widths[first:stop][kept], start, grid)

    header = [" ".join(cell.split()) for cell in start.header]
    header += [""] * (len(columns) - len(header))
    width = max(len(start.header), start.shape.width)
    used = [i for i, column in enumerate(columns[:width]) if header[i] or _filled(column).any()]
    lines, unit = grid.cells.lines, grid.unit
    table = Table(
        [columns[i] for i in used],
        [header[i] for i in used],
        lambda row: f"{unit} {lines[rows[row]]}",
        grid.summary,
        [i + 1 for i in used],
        grid.delimiter,
        undirected=grid.undirected,
    )
    if start.spanning:
        table.levels = [start.spanning.levels[i] for i in used]
        table.short_header = [start.spanning.fullest[i] for i in used]
    elif start.caption:
        table.levels = [[start.caption]] * len(used)
    return table


def _filled(column: pa.ChunkedArray) -> Mask:
    filled = as_mask(pc.not_equal(column, ""))
    # Only text that sorts before "!" can be plain white space, and trimming everything is slow.
    if (doubtful := filled & as_mask(pc.less(column, "!"))).any():
        filled[doubtful] = as_mask(pc.not_equal(trimmed(column.filter(pa.array(doubtful))), ""))
    return filled


def _skipped(columns: list[pa.ChunkedArray], start: Start, grid: Grid) -> Mask:
    """Blank rows, comments and repeats of the header."""
    lead = start.shape.lead
    # Empty text, white space and both comment marks all sort before "&".
    suspect = as_mask(pc.less(columns[0], "&"))
    if lead:
        suspect &= as_mask(pc.less(columns[lead], "&"))
    headers = list(start.spanning.rows.values()) if start.spanning else [start.header]
    headers = [header for header in headers if any(header)]
    for header in headers:
        if lead < len(header):
            suspect |= as_mask(pc.equal(columns[lead], header[lead]))
    skipped = np.zeros(len(suspect), dtype=bool)
    if not suspect.any():
        return skipped
    rows = np.flatnonzero(suspect)
    cells = [trimmed(column.filter(pa.array(suspect))) for column in columns]
    blank = reduce(np.logical_and, (as_mask(pc.equal(column, "")) for column in cells))
    repeat = np.zeros(len(rows), dtype=bool)
    for header in headers:
        headings = (as_mask(pc.equal(*pair)) for pair in zip(cells, header, strict=False))
        repeat |= reduce(np.logical_and, headings, ~blank)
    comment = _comments(cells, columns, lead, rows, start, grid) & ~repeat
    for topic, thing, which in (
        ("blank rows", "blank row", blank),
        ("comment rows", "comment", comment),
        ("repeated headers", "repeated header", repeat),
    ):
        if count := which.sum():
            first = grid.place(start.first_row + rows[which.argmax()])
            grid.summary.note(topic, f"Skipped {counted(count, thing)}, from {first}.", count)
            skipped[rows[which]] = True
    return skipped


def _comments(
    cells: list[pa.ChunkedArray],
    columns: list[pa.ChunkedArray],
    lead: int,
    rows: Indices,
    start: Start,
    grid: Grid,
) -> Mask:
    """Which of the suspect rows are comments, rather than data with an id such as #12."""
    first = pc.if_else(pc.equal(cells[0], ""), cells[lead], cells[0])
    marked = as_mask(pc.match_substring_regex(first, "^[#%]"))
    marked &= ~as_mask(pc.match_substring_regex(first, SPREADSHEET_ERROR))
    like_data = marked & as_mask(pc.match_substring_regex(first, r"^[#%][^\s#%]"))
    for index in start.shape.filled:
        like_data &= as_mask(pc.not_equal(cells[index], ""))
    if not like_data.any():
        return marked
    elsewhere = (pc.match_substring_regex(trimmed(c), r"^[#%]\w") for c in columns[lead + 1 :])
    if (
        like_data.sum() > len(columns[0]) / 2
        or any(heading.startswith("#") for heading in start.header[1:])
        or any(pc.any(found).as_py() for found in elsewhere)
    ):
        return marked & ~like_data
    grid.summary.warn(
        "comment rows",
        f"Took {grid.place(start.first_row + rows[like_data.argmax()])} for a comment, though it "
        f"has the form of data.{more_like_it(like_data.sum())}",
    )
    return marked


def _refuse_ragged_rows(
    columns: list[pa.ChunkedArray],
    rows: Indices | range,
    widths: np.ndarray,
    start: Start,
    grid: Grid,
) -> None:
    """A stray or lost separator would move cells into the wrong columns."""
    # Some writers leave out a row's empty last cells. That is safe only if they hold no numbers.
    width = len(start.header) or start.shape.width
    if start.is_matrix and start.shape.width == width + 1:
        width += 1  # A last column without a label may hold totals.
    needed = max(start.shape.numeric & start.shape.filled, default=0) + 1
    faulty = widths < min(needed, width)
    if grid.delimiter is None:
        width, faulty = max(width, start.shape.width), np.zeros(len(widths), dtype=bool)
    for column in columns[width:]:
        faulty |= _filled(column)
    if not faulty.any():
        return
    index = rows[faulty.argmax()]
    (row,) = grid.rows(index, index + 1)
    if len(row) < width:
        cure = "Fill in what is missing, and check that the file was not cut short."
    elif grid.delimiter is None:
        cure = "Clear the cells beside the table, or give their column a heading."
    else:
        cure = f"Put quotes around any cell that holds {grid.delimiter!r}."
    if not start.header and faulty.sum() > max(2, len(faulty) / 10):
        cure += " An adjacency list cannot be read: write it with a row for each edge."
    if index == start.first_row and not start.header:
        aside = f"add `skip_rows: {grid.cells.lines[index]}`"
    else:
        aside = "put # in front of it"
    raise grid.fault(
        index,
        f"{excerpt(grid.quote(row))} has {counted(len(row), 'cell')}, and the table has "
        f"{counted(width, 'column')}. {cure} If it is not data, {aside}."
        f"{more_like_it(faulty.sum())}",
    )
