"""Numbers as people write them: with either decimal mark, and with thousands separators."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Mask
from epicordon.base.wording import excerpt
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.tables.table import Table, as_mask, as_text, is_text
from epicordon.ingest.tables.vocabulary import NO_STORED_VALUE, UNCALCULATED

EXACT = "\x1f"
"""Ends the text of a cell that a workbook holds as a number. It is trimmed off as white space."""

_SPACERS = " '’\u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_TWO_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLED_COLUMNS = 50


def _pattern(decimal: str) -> str:
    group = f"[{_OTHER_MARK[decimal]}{_SPACERS}]"
    # The last form is India's: 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return rf"^[+−-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER_MARK}
_EITHER = re.compile("|".join(_PATTERNS.values()), re.ASCII)


def is_number(cell: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return _EITHER.match(cell.strip()) is not None


@dataclass(frozen=True)
class Numbers:
    """A column's values. A cell that is blank, not a number or undecided gives NaN."""

    values: Floats
    undecided: Mask | None = None
    """Cells such as 1.234, if nothing in the file tells which mark is the decimal one."""


def parse_numbers(column: pa.ChunkedArray, table: Table, what: str) -> Numbers:
    """Read cells of `table` as numbers. `what` names them in the summary."""
    if not is_text(column):
        if _is_numeric(column.type):
            return Numbers(column.cast(pa.float64(), safe=False).to_numpy())
        column = as_text(column)
    if table.decimal != "," and (plain := _plain_numbers(column)) is not None:
        return Numbers(plain)

    distinct = pc.unique(column).drop_null()
    exact = as_mask(pc.ends_with(distinct, EXACT))
    cells = pc.utf8_trim_whitespace(distinct)
    written = cells.filter(pa.array(~exact))
    mark = table.decimal or _decimal_mark(written, table, what)
    values = np.where(exact, _values(cells, "."), _values(cells, mark or "."))
    undecided = ~exact & _matches(cells, _TWO_WAY) & (mark is None)
    values[undecided] = np.nan
    which = pc.index_in(column, distinct).fill_null(len(distinct)).to_numpy()
    return Numbers(
        np.append(values, np.nan)[which], np.append(undecided, False)[which] if not mark else None
    )


def read_numbers(table: Table, name: str) -> Floats:
    """A column as finite numbers, with NaN for blank cells. Anything else is an error."""
    numbers, cells = parse_numbers(table.column(name), table, repr(name)), table.text(name)
    faulty = np.flatnonzero(~np.isfinite(numbers.values) & as_mask(pc.not_equal(cells, "")))
    if faulty.size:
        fault = describe_fault(cells[faulty[0]].as_py(), numbers, faulty[0])
        raise table.fault(faulty[0], f"{name!r} {fault}{more_like_it(faulty.size)}")
    return numbers.values


def describe_fault(cell: str, numbers: Numbers, index: int, may_be_withheld: bool = False) -> str:
    """Why a cell is no finite, positive number, and the cure. It continues a sentence."""
    value = numbers.values[index]
    other_cure = " If it marks a withheld value, list it under `missing`." * may_be_withheld
    if numbers.undecided is not None and numbers.undecided[index]:
        return f"is {two_readings(cell)}."
    if cell == NO_STORED_VALUE:
        return UNCALCULATED
    if not cell:
        skipping = ' To skip such rows, list "" under `missing`.' * may_be_withheld
        return f"is missing. Fill it in, with 0 for none.{skipping}"
    if np.isinf(value) or cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return f"is {excerpt(cell)}, which is infinite. Give a finite number."
    if value < 0:
        # Publishers' marks are such as -1, -8 and -999.
        cure = other_cure if re.fullmatch(r"-(\d)\1*", cell) else ""
        return f"is {excerpt(cell)}, which is negative. Give a number of zero or more.{cure}"
    if is_number(cell):
        return (
            f"is {excerpt(cell)}, which does not fit the decimal mark of the other numbers. Write "
            "them all in one way, or correct `decimal`."
        )
    return (
        f"is {excerpt(cell)}, which is not a number. Give a plain number, with 0 for none."
        f"{other_cure}"
    )


def two_readings(cell: str) -> str:
    """What a cell such as 1.234 may mean, and how to settle it."""
    mark = "." if "." in cell else ","
    return (
        f"{cell}, in which the {'point' if mark == '.' else 'comma'} may mark decimals or "
        f'thousands. Add `decimal: "{mark}"` for decimals, or `decimal: "{_OTHER_MARK[mark]}"` if '
        f"it means {cell.replace(mark, '')}"
    )


def _is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)


def _plain_numbers(column: pa.ChunkedArray) -> Floats | None:
    """The quick way, if every cell is a bare number and no point can be a thousands separator."""
    try:
        values = column.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    with np.errstate(invalid="ignore"):
        settled = ((values >= 1000) | ((values > 0) & (values < 1))).any()
    return values if settled or not pc.any(pc.match_substring(column, ".")).as_py() else None


def _matches(cells: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(cells, pattern))


def _values(cells: pa.Array, decimal: str) -> Floats:
    valid = pc.if_else(pc.match_substring_regex(cells, _PATTERNS[decimal]), cells, None)
    bare = pc.replace_substring_regex(valid, f"[{_OTHER_MARK[decimal]}{_SPACERS}]", "")
    bare = pc.replace_substring(pc.replace_substring(bare, decimal, "."), "−", "-")
    return bare.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _evident_mark(cells: pa.Array) -> str | None:
    """The decimal mark that most of the cells need, among those that allow only one."""
    point, comma = (_matches(cells, _PATTERNS[mark]) for mark in ".,")
    for_point, for_comma = (point & ~comma).sum(), (comma & ~point).sum()
    if not for_point and not for_comma:
        return None
    return "." if for_point >= for_comma else ","


def _decimal_mark(cells: pa.Array, table: Table, what: str) -> str | None:
    mark = _evident_mark(cells)
    two_way = cells.filter(pc.match_substring_regex(cells, _TWO_WAY)).to_pylist()
    if mark == ",":
        table.summary.note("numbers", f"Read {what} with a decimal comma.")
    if mark or not two_way:
        return mark or "."
    example = min(two_way)
    used = "." if "." in example else ","
    if any(used not in cell for cell in two_way):
        return None
    whole = _matches(cells, r"^[1-9]\d*$").any()
    # A program that writes 853 for a whole number would write 1.2, not 1.200, for a decimal.
    like_thousands = whole and any(cell.endswith("0") for cell in two_way)
    if used == "." and table.delimiter != ";" and not like_thousands:
        if not whole:
            return "."
        mark = "."
    elif used == "," and table.delimiter == ",":
        mark = "."
    mark = _mark_elsewhere(table) or mark
    if mark:
        meaning = example.replace(used, "." if used == mark else "")
        table.summary.warn(
            "numbers",
            f"Read {example} in {what} as {meaning}. If that is wrong, add "
            f'`decimal: "{_OTHER_MARK[mark]}"`.',
        )
    return mark


def _mark_elsewhere(table: Table) -> str | None:
    """The decimal mark that the table's other columns of numbers agree on."""
    marks = set()
    for name in table.names[:_SAMPLED_COLUMNS]:
        cells = [cell for cell in table.sample(name) if cell]
        # A month such as 11.2020 is no evidence.
        dated = any(re.fullmatch(r"\d\d?\.(19|20)\d\d|(19|20)\d\d\.\d\d?", cell) for cell in cells)
        if is_text(table.column(name)) and all(map(is_number, cells)) and not dated:
            marks.add(_evident_mark(pa.array(cells, pa.string())))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None
