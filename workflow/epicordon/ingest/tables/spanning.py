"""Headers that span rows, with one heading over several columns."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from epicordon.ingest.tables.grid import Row, is_marked
from epicordon.ingest.tables.shape import Shape, has_data, is_figure, recurs
from epicordon.ingest.tables.vocabulary import FOOTNOTE

_MOST_ROWS = 6


class Spanning(NamedTuple):
    """A header of several rows."""

    rows: dict[int, Row]
    """Its rows as written, by their places in the grid."""
    header: Row
    levels: list[list[str]]
    fullest: Row


def spanning_header(rows: dict[int, Row], shape: Shape) -> Spanning | None:
    """The rows above the data, if they name every column together and none does so alone."""
    first = next((i for i, row in rows.items() if _is_data(row, shape)), 0)
    block = _rows_above_data(rows, first, shape)
    in_use = shape.filled | {i for i, cell in enumerate(rows.get(first, [])[: shape.width]) if cell}
    shape = replace(shape, filled=in_use)
    named = {i: _padded(row, shape) for i, row in block.items() if not _numbers_columns(row)}
    if len(named) < 2 or any(_is_complete(row, shape) for row in named.values()):
        return None
    levels = _filled_across(list(named.values()))
    if not all(any(levels[column]) for column in shape.filled - {shape.lead}):
        return None
    fullest = max(reversed(named.values()), key=lambda row: sum(map(bool, row)))
    uses = Counter(fullest)
    header = [
        own
        if own and uses[own] == 1 and sum(own in other for other in levels) == 1
        else " ".join(dict.fromkeys(filter(None, level)))
        for own, level in zip(fullest, levels, strict=True)
    ]
    return Spanning(block, header, levels, fullest)


def _rows_above_data(rows: dict[int, Row], first: int, shape: Shape) -> dict[int, Row]:
    """The unbroken run of rows between the titles and the first row of data."""
    last = max((i for i in rows if i < first), default=-1)
    block: dict[int, Row] = {}
    for index in range(last, last - _MOST_ROWS, -1):
        row = rows.get(index, [])
        corner = row[shape.lead] if len(row) > shape.lead else ""
        is_title = not any(row[shape.lead + 1 :]) or is_marked(row) or FOOTNOTE.match(corner)
        if is_title or len(row) > shape.width:
            break
        # A faulty first row of data must be reported, not taken for a heading.
        is_lowest = not block and not _numbers_columns(row)
        if (is_lowest and has_data(row)) or (corner and recurs([corner], rows, but=row)):
            return {}
        block[index] = row
    return dict(sorted(block.items()))


def _is_data(row: Row, shape: Shape) -> bool:
    figures = sum(is_figure(row[i]) for i in shape.numeric if i < len(row))
    has_id = len(row) > shape.lead and bool(row[shape.lead]) and not is_marked(row)
    return has_id and figures >= len(shape.numeric) / 2 > 0 and has_data(row)


def _numbers_columns(row: Row) -> bool:
    """Whether a row is (1), (2), (3), which a workbook holds as negative numbers."""
    cells = [re.sub(r"^[(-](\d+)\)?$", r"(\1)", cell) for cell in row if cell]
    return len(cells) > 1 and cells == [f"({n})" for n in range(1, len(cells) + 1)]


def _padded(row: Row, shape: Shape) -> Row:
    return [" ".join(cell.split()) for cell in row] + [""] * (shape.width - len(row))


def _is_complete(row: Row, shape: Shape) -> bool:
    headings = [row[column] for column in shape.filled if row[column] or column != shape.lead]
    return all(headings) and len(set(headings)) == len(headings)


def _filled_across(rows: list[Row]) -> list[list[str]]:
    """Each column's headings. One reaches to the right, over the columns that have none so high."""
    levels: list[list[str]] = []
    for column in zip(*rows, strict=True):
        top = next((depth for depth, cell in enumerate(column) if cell), 0)
        levels.append([*(levels[-1] if levels else column)[:top], *column[top:]])
    return levels
