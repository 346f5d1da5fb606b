"""Find where a table starts among titles and comments, and what its columns are called."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.errors import EpicordonError
from epicordon.base.wording import counted, excerpt
from epicordon.ingest.tables.grid import COMMENT_MARKS, Grid, Row, first_filled, is_marked
from epicordon.ingest.tables.ids import loose_id
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.shape import Shape, find_shape, has_data, opening_rows, recurs
from epicordon.ingest.tables.spanning import Spanning, spanning_header
from epicordon.ingest.tables.table import trimmed
from epicordon.ingest.tables.vocabulary import FOOTNOTE, YEAR, is_usual_header, names_a_time


@dataclass(frozen=True)
class Start:
    """The top of the table."""

    header: Row
    first_row: int
    shape: Shape
    is_matrix: bool = False
    spanning: Spanning | None = None
    caption: str = ""
    """What stands over a matrix's column labels, such as `Destination`."""


def find_start(grid: Grid, has_header: bool | None, expected: Collection[str]) -> Start:
    """Find the header, if any, and the first row of data. `expected` names likely headings."""
    rows = opening_rows(grid)
    shape = find_shape(rows, grid)
    found = None
    if has_header is not False:
        found = _matrix_header(rows, shape)
        is_plain = grid.delimiter == " " or (found and all(found.header[shape.lead + 1 :]))
        if not is_plain and (spanning := spanning_header(rows, shape)):
            return _from_spanning(spanning, shape, found is not None, rows, grid)
        found = found or _named_header(rows, shape, expected) or _year_header(rows, shape, expected)
    found = found or _by_shape(rows, shape, has_header, grid)
    above = found.first_row - bool(found.header)
    _note_titles({i: row for i, row in rows.items() if i < above}, found, rows, grid)
    return _below_subheadings(found, rows, grid) if found.header else found


def _from_spanning(
    spanning: Spanning, shape: Shape, is_matrix: bool, rows: dict[int, Row], grid: Grid
) -> Start:
    top, *_, bottom = spanning.rows
    start = Start(spanning.header, bottom + 1, shape, is_matrix, spanning)
    _note_titles({i: row for i, row in rows.items() if i < top}, start, rows, grid)
    count = counted(len(spanning.rows), "row")
    grid.summary.note("header", f"Read {count} as one header, from {grid.place(top)}.")
    return start


def _below_subheadings(start: Start, rows: dict[int, Row], grid: Grid) -> Start:
    """Pass over a second header row, of units or of longer names."""
    row, shape = rows.get(start.first_row, []), start.shape
    over_numbers = [row[i] for i in shape.numeric if i < len(row)]
    over_ids = row[shape.lead : shape.lead + 1]
    if (
        any(over_numbers)
        and not any(map(is_number, row))
        and all(not cell or cell[0] in "([" for cell in over_ids)
    ):
        grid.summary.note(
            "title rows",
            f"Skipped {grid.place(start.first_row)}, as a second row of the header: "
            f"{excerpt(grid.quote(row))}.",
            1,
        )
        return replace(start, first_row=start.first_row + 1)
    return start


def _matrix_header(rows: dict[int, Row], shape: Shape) -> Start | None:
    """A row whose cells return as the labels of the rows below it."""
    lead = shape.lead
    labels = {i: loose_id(row[lead]) for i, row in rows.items() if len(row) > lead and row[lead]}
    *_, top, last = [], *rows.values()
    if top == ["", last[0]] and len(last) == 2:
        return Start(top, max(rows), shape, is_matrix=True)  # A matrix of one node.
    for index, row in list(rows.items())[:50]:
        below = [label for i, label in labels.items() if i > index and len(rows[i]) > lead + 1]
        # R writes no cell for the corner.
        cornerless = len(row) == shape.width - 1 and loose_id(row[0]) in below and not lead
        header = ["", *row] if cornerless else row
        if len(header) < lead + 3 or is_number(header[lead]):
            continue
        across = {loose_id(cell) for cell in header[lead + 1 :] if cell}
        shared = len(across.intersection(below))
        distinct = len(set(below)) > 0.7 * len(below)
        full_rows = sum(len(other) == shape.width for i, other in rows.items() if i > index)
        if cornerless and (full_rows > len(row) + 1 or len(shape.numeric - {0}) < len(row)):
            continue
        numeric = sum(i > lead for i in shape.numeric) >= (len(header) - lead - 1) / 2
        if distinct and numeric and shared >= max(2, min(len(below), len(across)) / 2):
            above = rows.get(index - 1, [])
            caption = first_filled(above[lead + 1 :]) if sum(map(bool, above)) == 1 else ""
            return Start(header, index + 1, shape, is_matrix=True, caption=caption)
    return None


def _named_header(rows: dict[int, Row], shape: Shape, expected: Collection[str]) -> Start | None:
    """A row of usual or expected headings, even if it is written as a comment."""
    wanted = {name.casefold() for name in expected if not name.isdigit()}
    for index, written in rows.items():
        row = _uncommented(written, shape) if is_marked(written) else written
        if not shape.is_covered_by(row, spare=0 if is_marked(written) else len(shape.filled) // 3):
            continue
        if has_data(row):
            continue
        named = sum(cell.casefold() in wanted for cell in row) >= min(2, len(wanted) or 2)
        # As in "# index, size", just above the data.
        is_last_comment = is_marked(written) and shape.fits(rows.get(index + 1, []))
        opens_a_header = row[0].casefold() in ("index", "idx", "id") or names_a_time(row[0])
        named |= is_last_comment and opens_a_header and not any(" " in cell for cell in row)
        if named or (is_usual_header(row) and (shape.numeric or not recurs(row, rows))):
            return Start(row, index + 1, shape)
    return None


def _year_header(rows: dict[int, Row], shape: Shape, expected: Collection[str]) -> Start | None:
    """A row that would pass for data, but has a different year over each column of numbers."""
    index, row = next(((i, row) for i, row in rows.items() if shape.fits(row)), (0, []))
    years = [row[i] for i in sorted(shape.numeric) if i < len(row)]
    if not years or not all(map(YEAR.fullmatch, years)) or recurs(row, rows):
        return None
    in_turn = len(set(years)) == len(years) > 1 and sorted(years) in (years, years[::-1])
    below = [other for i, other in rows.items() if i > index]
    if (in_turn or years[0] in expected) and sum(map(has_data, below)) > len(below) / 2:
        above = [other for i, other in rows.items() if i < index]
        if not any(_could_head(other, shape, rows) for other in above):
            return Start(row, index + 1, shape)
    return None


def _uncommented(row: Row, shape: Shape) -> Row:
    if row[0] in COMMENT_MARKS and len(row) == shape.width and 0 in shape.numeric:
        return row if is_usual_header(row[1:]) and shape.width > 3 else []
    first = row[0].lstrip("#% \t")
    bare = [first, *row[1:]] if first else row[1:]
    for cells in (bare, " ".join(bare).split()):
        if len(cells) == shape.width and all(len(cell.split()) < 4 for cell in cells):
            return cells
    return []


def _by_shape(rows: dict[int, Row], shape: Shape, has_header: bool | None, grid: Grid) -> Start:
    plain = [i for i, row in rows.items() if not is_marked(row) or shape.fits(row)]
    if not plain:
        raise EpicordonError(
            "it has no rows of data, only comments. Check that it was saved in full."
        )
    first = next((i for i in plain if shape.fits(rows[i])), plain[0])
    above = [i for i in plain if i < first]
    if has_header is not False:
        for index in reversed(above):
            if _could_head(rows[index], shape, rows):
                return Start(rows[index], index + 1, shape)
        if has_header:
            return Start(rows[first], first + 1, shape)
        if _counts_columns(rows[first]) and not shape.numeric.issuperset({0, 1}):
            return Start([""] * shape.width, first + 1, shape)
        if not shape.numeric and shape.width > 1 and not grid.usual_order:
            cure = "a header or a row of data. Add `header: true` or `header: false`"
            _require_recurrence(rows[first], first, grid, cure)
        *opening, last = rows[first]
        if YEAR.fullmatch(last) and all(map(str.islower, opening[1:])) and len(plain) > 3:
            cure = (
                f"a title or a row of data. Add `skip_rows: {grid.cells.lines[first]}` if it is a "
                "title, or `header: false` if it is data"
            )
            _require_recurrence(opening, first, grid, cure)
    # A faulty first row of data must be reported, not taken for a title.
    first = next((i for i in above if _is_like_data(i, shape, rows, grid)), first)
    return Start([], first, shape)


def _could_head(row: Row, shape: Shape, rows: dict[int, Row]) -> bool:
    over_numbers = [row[i] for i in shape.numeric if i < len(row)]
    worded = any(re.search(r"[^\W\d]", cell) for cell in over_numbers) and not has_data(row)
    covers = shape.is_covered_by(row, spare=int(len(shape.filled) > 2 and not row[0]))
    return worded and covers and len(row) < 2 * shape.width - 1 and not recurs(row, rows)


def _counts_columns(row: Row) -> bool:
    """Whether this is the header that pandas gives to columns without names."""
    return row == [str(number) for number in range(len(row))]


def _is_like_data(index: int, shape: Shape, rows: dict[int, Row], grid: Grid) -> bool:
    row = rows[index]
    if sum(map(bool, row)) < 2 or FOOTNOTE.match(first_filled(row)):
        return False
    if len(row) > shape.width:
        return recurs(row, rows) and not all(map(is_number, row))
    if grid.delimiter == " ":
        complete = len(row) == shape.width and is_number(row[-1])
        return complete or recurs(row, rows) or all(map(is_number, row))
    as_wide = grid.cells.widths[index] >= shape.width
    return as_wide or recurs(row, rows) or not any(" " in cell for cell in row)


def _require_recurrence(ids: Row, index: int, grid: Grid, doubt: str) -> None:
    """Stop unless a later row uses one of these ids."""
    cells = pa.array([cell for cell in ids if cell], pa.string())
    for column in grid.cells.columns:
        if pc.any(pc.is_in(trimmed(column[index + 1 :]), cells)).as_py():
            return
    (row,) = grid.rows(index, index + 1)
    raise grid.fault(index, f"{excerpt(grid.quote(row))} may be {doubt}.")


def _note_titles(above: dict[int, Row], start: Start, rows: dict[int, Row], grid: Grid) -> None:
    titles = {i: row for i, row in above.items() if not is_marked(row)}
    if comments := len(above) - len(titles):
        grid.summary.note(
            "comment rows", f"Skipped {counted(comments, 'comment')} above the table.", comments
        )
    fitting = {i: row for i, row in titles.items() if start.shape.fits(row) and any(row[1:])}
    for index, row in fitting.items():
        if recurs(row, rows) or sum(map(has_data, fitting.values())) > 2:
            raise grid.fault(
                index,
                f"this looks like data, but it is above the header on "
                f"{grid.place(start.first_row - 1)}. Move the header to the top, or add "
                f"`skip_rows: {grid.cells.lines[start.first_row - 1] - 1}` to pass over all above.",
            )
    if titles:
        index, row = next(iter(titles.items()))
        grid.summary.note(
            "title rows",
            f"Skipped {counted(len(titles), 'row')} above the table, from {grid.place(index)}: "
            f"{excerpt(grid.quote(row))}. It does not have the form of the data.",
            len(titles),
            warning=any(all(map(is_number, row)) for row in titles.values()),
        )
