"""The further columns of an edge or node table, which `{column: NAME}` refers to."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats
from epicordon.ingest.tables.filtering import withheld
from epicordon.ingest.tables.numbers import is_number, parse_numbers, two_readings
from epicordon.ingest.tables.table import Table, as_mask, is_text, trimmed

_NO_VALUE = ["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "\\N", "#N/A", "-"]


def other_columns(
    table: Table, used: Collection[str | None], reserved: Collection[str]
) -> dict[str, Floats | pa.ChunkedArray]:
    """The columns without a role, as numbers where they are numbers and as text otherwise."""
    columns = {}
    for name in table.names:
        if name in used:
            continue
        stored = name
        while stored in reserved or (stored != name and stored in table.names):
            stored += "_in_file"
        if stored != name:
            table.summary.note("columns", f"Kept the unused column {name!r} as {stored!r}.")
        columns[stored] = typed(table, name)
    return columns


def typed(table: Table, name: str) -> Floats | pa.ChunkedArray:
    """A column as numbers, or as text with nulls for blanks.

    A faulty cell is no error here, since the column may never be used. The column then stays text,
    with its good cells in standard form, and the fault is reported if a scenario reads that cell.
    """
    column = table.column(name)
    if (hidden := withheld(table, column)).any():
        column = pc.if_else(pa.array(hidden), None, column)
    sample = [cell for cell in table.sample(name) if cell not in (*_NO_VALUE, *table.missing)]
    if is_text(column) and (sum(map(is_number, sample)) < len(sample) / 2 or _has_codes(column)):
        return blank_as_null(trimmed(column))
    numbers = parse_numbers(column, table, repr(name))
    unread = np.isnan(numbers.values)
    if not unread.any():
        return numbers.values
    cells = trimmed(column.filter(pa.array(unread)))
    if pc.all(pc.is_in(cells, pa.array(_NO_VALUE))).as_py() and (sample or not unread.all()):
        return numbers.values
    text = np.array(pa.array(numbers.values).cast(pa.string()), dtype=object)
    text[unread] = np.array(cells, dtype=object)
    if numbers.undecided is not None:
        text[numbers.undecided] = [two_readings(cell) for cell in text[numbers.undecided]]
    return blank_as_null(pa.chunked_array([text], pa.string()))


def _has_codes(column: pa.ChunkedArray) -> bool:
    """Whether any cell has leading zeros, which a number would lose."""
    from_zero = pc.unique(column.filter(pc.starts_with(column, "0")))
    return bool(pc.any(pc.match_substring_regex(from_zero, r"^0\d+$")).as_py())


def blank_as_null(text: pa.ChunkedArray) -> pa.ChunkedArray:
    blank = as_mask(pc.is_in(text, pa.array(["", "\\N"])))
    return pc.if_else(pa.array(blank), None, text) if blank.any() else text
