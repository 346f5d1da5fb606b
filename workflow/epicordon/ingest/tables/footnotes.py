"""Tell the notes below a table from rows of data, even faulty ones."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.wording import counted, excerpt
from epicordon.ingest.tables.grid import Grid, Row, first_filled, is_marked
from epicordon.ingest.tables.header import Start
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.shape import is_figure
from epicordon.ingest.tables.table import SAMPLE_ROWS
from epicordon.ingest.tables.vocabulary import FOOTNOTE, NO_STORED_VALUE, POSSIBLE_TOTAL, SURE_TOTAL

_SEARCHED_COLUMNS = 8
_FOOTNOTE_MARK = re.compile(r"[(\[]?\d[)\].]?(?!\w)|\*+")


def end_of_data(grid: Grid, start: Start) -> int:
    """Where the footnotes begin."""
    offset = max(start.first_row, len(grid) - SAMPLE_ROWS)
    rows = grid.rows(offset, len(grid))
    end = len(rows)
    while end and not _holds_data(rows[end - 1], start):
        end -= 1
    set_apart, notes = False, []
    for index, row in enumerate(rows[end:], end):
        if row and not is_marked(row) and row != start.header:
            if _is_footnote(row, set_apart, offset + index, start, grid):
                notes.append(index)
            else:
                # It stays, so that it is reported as the faulty row that it seems to be.
                notes, set_apart = [], False
                continue
        set_apart = True
    if not notes:
        return len(grid)
    count = sum(map(bool, rows[notes[0] :]))
    grid.summary.note(
        "footnote rows",
        f"Skipped {counted(count, 'row')} of notes below the table, from "
        f"{grid.place(offset + notes[0])}: {excerpt(grid.quote(rows[notes[0]]))}.",
        count,
        warning=any(_has_cells(rows[index], grid) for index in notes),
    )
    return offset + notes[0]


def _has_cells(row: Row, grid: Grid) -> bool:
    """Whether a footnote is enough like data that the user should look at it."""
    if FOOTNOTE.match(first_filled(row)):
        return False
    return is_number(row[-1]) if grid.delimiter == " " else sum(map(bool, row)) > 1


def _holds_data(row: Row, start: Start) -> bool:
    shape = start.shape
    if not row or is_marked(row) or FOOTNOTE.match(first_filled(row)):
        return False
    has_number = any(is_figure(row[i]) for i in shape.numeric if i < len(row))
    if start.is_matrix:
        return has_number
    return (
        len(row) <= shape.width and shape.is_covered_by(row) and (has_number or not shape.numeric)
    )


def _is_footnote(row: Row, set_apart: bool, index: int, start: Start, grid: Grid) -> bool:
    first, filled = first_filled(row), [cell for cell in row if cell]
    if FOOTNOTE.match(first):
        return True
    if re.search(SURE_TOTAL, first) or re.search(POSSIBLE_TOTAL, first):
        return not any(map(is_number, filled))
    if start.is_matrix and first in start.header:
        return False
    if not any(map(str.isalnum, "".join(filled))) or set(filled) == {NO_STORED_VALUE}:
        return True
    if _uses_an_id(filled, index, start, grid):
        return False
    if len(filled) == 1:
        return set_apart or " " in first
    if grid.delimiter == " ":
        return set_apart or len(filled) > start.shape.width + 1
    return len(" ".join(filled).split()) > 2 * len(filled) + 1 or (
        set_apart and bool(_FOOTNOTE_MARK.match(first))
    )


def _uses_an_id(filled: list[str], index: int, start: Start, grid: Grid) -> bool:
    """Whether a row shares an id with the rows above it, or is the start of one that was cut."""
    # In a sentence split at its spaces, a word or a year may equal an id by chance.
    in_words = grid.delimiter == " " and not is_number(filled[-1])
    cells = [filled[0], *(cell for cell in filled[1:] if not in_words and not is_number(cell))]
    if len(filled) > 1 and _FOOTNOTE_MARK.fullmatch(filled[0]) and not is_number(filled[-1]):
        return filled[0].isdigit() and len(filled) <= start.shape.width and " " not in filled[1]
    for column in grid.cells.columns[:_SEARCHED_COLUMNS]:
        above = column[start.first_row : index]
        found = pc.is_in(above, pa.array(cells)) if filled[1:] else pc.starts_with(above, cells[0])
        if pc.any(found).as_py():
            return True
    return False
