"""What a grid's rows of data look like, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from epicordon.base.errors import EpicordonError
from epicordon.ingest.tables.grid import Grid, Row, first_filled, is_marked
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.table import SAMPLE_ROWS
from epicordon.ingest.tables.vocabulary import DASHES, FOOTNOTE, NO_STORED_VALUE, YEAR


@dataclass(frozen=True)
class Shape:
    """What the rows of data look like."""

    width: int
    filled: frozenset[int]
    """The columns that nearly always hold something."""
    numeric: frozenset[int]
    lead: int
    """The first column in use."""

    def fits(self, row: Row) -> bool:
        return (
            len(row) <= self.width
            and self.is_covered_by(row)
            and all(is_figure(row[i]) for i in self.numeric & self.filled)
            and not FOOTNOTE.match(first_filled(row))
        )

    def is_covered_by(self, row: Row, spare: int = 0) -> bool:
        return sum(i >= len(row) or not row[i] for i in self.filled) <= spare


def is_figure(cell: str) -> bool:
    """Whether a cell holds a number, or the dash that stands for none."""
    return cell in DASHES or cell == NO_STORED_VALUE or is_number(cell)


def has_data(row: Row) -> bool:
    """Years may be headings. Other numbers are not."""
    return any(is_number(cell) and not YEAR.fullmatch(cell) for cell in row)


def recurs(row: Row, rows: dict[int, Row], but: Row | None = None) -> bool:
    """Whether a row's first cell is an id that other rows use."""
    first = first_filled(row)
    return any(first in other for other in rows.values() if other != (but or row))


def opening_rows(grid: Grid) -> dict[int, Row]:
    """The first rows that are not blank, by their place in the grid."""
    rows: dict[int, Row] = {}
    plain = 0
    for start in range(0, min(len(grid), 100 * SAMPLE_ROWS), SAMPLE_ROWS):
        more = {i: row for i, row in enumerate(grid.rows(start, start + SAMPLE_ROWS), start) if row}
        rows |= more
        plain += sum(not is_marked(row) for row in more.values())
        if plain > SAMPLE_ROWS // 3:
            break
    if not rows:
        raise EpicordonError("it is empty. Check that it was saved or downloaded in full.")
    return rows


def find_shape(rows: dict[int, Row], grid: Grid) -> Shape:
    """The shape that most rows have, among those that are not comments, titles or notes."""
    body = {i: row for i, row in rows.items() if not FOOTNOTE.match(first_filled(row))} or rows
    for test in (
        lambda row: sum(map(bool, row)) > 1,
        lambda row: not is_marked(row) or bool(re.match(r"[#%]\w", first_filled(row))),
        lambda row: any(map(is_figure, row)),
    ):
        passed = {i: row for i, row in body.items() if test(row)}
        # One dated title must not pass for the data of a table that has no numbers.
        if passed and max(passed) >= sorted(body)[len(body) // 2]:
            body = passed
    widths = Counter(int(grid.cells.widths[i]) for i in reversed(body))
    width = widths.most_common(1)[0][0]
    typical = [row for i, row in body.items() if grid.cells.widths[i] == width]
    filled = Counter(i for row in typical for i, cell in enumerate(row) if cell)
    numeric = Counter(i for row in typical for i, cell in enumerate(row) if is_figure(cell))
    return Shape(
        max(map(len, typical)),
        frozenset(i for i, count in filled.items() if count > 0.7 * len(typical)),
        frozenset(i for i, count in numeric.items() if count > 0.5 * filled[i]),
        min((i for i, count in filled.items() if count >= 0.5 * len(typical)), default=0),
    )
