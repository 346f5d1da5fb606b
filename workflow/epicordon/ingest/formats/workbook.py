"""Spreadsheets. openpyxl reads .xlsx, since it knows how cells are shown, and calamine the rest."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.ingest import limits
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.grid import Grid, blocks_of, joined, without_padding
from epicordon.ingest.tables.numbers import EXACT
from epicordon.ingest.tables.table import SAMPLE_ROWS
from epicordon.ingest.tables.vocabulary import NO_STORED_VALUE
from epicordon.settings.network import FileOptions

Rows = Callable[[], Iterable[list[str]]]

_NOTES_SHEET = re.compile(
    r"(?i)\s*(notes?|read ?me|about|info|metadata|contents|cover|sources?)\s*"
)


def read_workbook(path: Path, options: FileOptions) -> Grid:
    """Every row of the sheet that `sheet` names, or of the only one that holds a table."""
    limits.refuse_past(limits.MARKUP_BYTES, path.stat().st_size, "bytes")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if not _is_xlsx(path):
                return _read_sheet(*_calamine_sheets(file), options)
            with ExitStack() as stack:
                # One reading gives what each cell shows, and the other whether it is a formula.
                book, written = (
                    stack.enter_context(
                        closing(openpyxl.load_workbook(file, read_only=True, data_only=shown))
                    )
                    for shown in (True, False)
                )
                sheets: dict[str, Rows] = {
                    sheet.title: partial(_xlsx_rows, sheet, written[sheet.title])
                    for sheet in book.worksheets
                }
                hidden = {
                    sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"
                }
                return _read_sheet(sheets, hidden, options)
    except (EpicordonError, MemoryError):
        raise
    # Neither library has one class for what a damaged file makes it raise.
    except Exception as error:
        raise EpicordonError(
            f"the workbook is damaged or needs a password ({str(error).partition(chr(10))[0]}). "
            "Open it in a spreadsheet, and save it again."
        ) from None


def _is_xlsx(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                if b"<!ENTITY" in part.read(1 << 16).replace(b"\0", b""):
                    raise EpicordonError(
                        "it declares XML entities, which are never expanded. Save it again from a "
                        "spreadsheet."
                    )
        if {"word/document.xml", "ppt/presentation.xml"} & set(archive.namelist()):
            raise EpicordonError("this is a Word or PowerPoint file. Copy its table to a workbook.")
        return "xl/workbook.xml" in archive.namelist()


def _read_sheet(sheets: dict[str, Rows], hidden: set[str], options: FileOptions) -> Grid:
    name, summary = _choose_sheet(sheets, hidden, options.sheet), Summary()
    others = [other for other in sheets if other != name]
    rest = f", and not {some_of(others)}" if others else ""
    summary.note("sheet", f"Took the sheet {name!r}{rest}.")
    if skip := options.skip_rows:
        summary.note("title rows", f"Skipped to row {skip + 1}, as `skip_rows` asks.", skip)
    cells = joined(blocks_of(islice(_counted(sheets[name]()), skip, None)))
    cells.widths[:] = len(cells.columns)
    return Grid(cells, summary, unit=f"sheet {name!r}, row")


def _counted(rows: Iterable[list[str]]) -> Iterator[tuple[int, list[str]]]:
    cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row) + 1
        limits.refuse_past(limits.SHEET_CELLS, cells, "cells")
        yield number, without_padding(row)


def _choose_sheet(sheets: dict[str, Rows], hidden: set[str], label: str | None) -> str:
    if label is not None:
        alike = [name for name in sheets if name.strip().casefold() == label.strip().casefold()]
        if not alike:
            raise EpicordonError(f"there is no sheet {label!r}. {suggest(label, sheets)}")
        return alike[0]
    names = [name for name in sheets if name not in hidden] or list(sheets)
    if len(names) > 1:
        names = [name for name in names if _holds_table(sheets[name])] or names[:1]
        names = [name for name in names if not _NOTES_SHEET.fullmatch(name)] or names
    if len(names) > 1:
        raise EpicordonError(
            f"several sheets hold a table: {some_of(names, 20)}. Say which to read, as in "
            f"`sheet: {names[0]!r}`."
        )
    return names[0]


def _holds_table(rows: Rows) -> bool:
    return sum(sum(map(bool, row)) > 1 for row in islice(rows(), SAMPLE_ROWS)) > 1


def _xlsx_rows(sheet: Any, written: Any) -> Iterator[list[str]]:
    # The size that a sheet declares is often wrong, and openpyxl would stop there.
    sheet.reset_dimensions()
    written.reset_dimensions()
    formulas = enumerate(written.iter_rows())
    for number, row in enumerate(sheet.iter_rows()):
        cells = [_text(cell.value, cell.number_format or "") for cell in row]
        # The second reading is slow, so it goes only as far as the last cell without a value.
        if blank := [i for i, cell in enumerate(row) if _lacks_value(cell)]:
            twin = next(other for index, other in formulas if index == number)
            for i in blank:
                cells[i] = NO_STORED_VALUE * (twin[i].data_type == "f")
        yield cells


def _lacks_value(cell: Any) -> bool:
    return cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"


def _calamine_sheets(file: IO[bytes]) -> tuple[dict[str, Rows], set[str]]:
    book = CalamineWorkbook.from_filelike(file)

    def rows(name: str) -> Iterator[list[str]]:
        for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False):
            yield [_text(value) for value in row]

    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    return {name: partial(rows, name) for name in book.sheet_names}, hidden


def _text(value: object, number_format: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if not float(value).is_integer():
        return f"{value!r}{EXACT}"
    # The format 00000 is how a spreadsheet shows 9001 as the code 09001.
    return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
