"""Delimited text: CSV, TSV, and the lists with spaces that SNAP and KONECT publish."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from epicordon.base.errors import EpicordonError
from epicordon.base.wording import counted
from epicordon.ingest import limits
from epicordon.ingest.files.decoding import as_utf8
from epicordon.ingest.files.foreign import refuse_foreign_format
from epicordon.ingest.formats.delimiters import (
    DELIMITERS,
    WHITESPACE,
    find_delimiter,
    split_line,
    split_lines,
)
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.grid import Block, Grid, blocks_of, joined
from epicordon.ingest.tables.table import SAMPLE_ROWS
from epicordon.settings.network import FileOptions

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+")
_UNDIRECTED = re.compile(r"(?i)#\s*((un)?weighted,? )?undirected\b")


def read_text(path: Path, options: FileOptions) -> Grid:
    """Every line of the file, split into cells."""
    summary = Summary()
    data = path.read_bytes()
    if not options.skip_rows:
        refuse_foreign_format(data[:2048])
    data = as_utf8(data, options.encoding, summary)
    grid = split_text(data, options.skip_rows, options.delimiter, summary)
    if options.skip_rows:
        skipped = counted(options.skip_rows, "line")
        summary.note("title rows", f"Skipped {skipped}, as `skip_rows` asks.", options.skip_rows)
    spelled = DELIMITERS.get(grid.delimiter or "", repr(grid.delimiter))
    summary.note("format", f"The cells are separated by {spelled}.")
    return _with_preamble(grid, data[:4096].decode(errors="ignore").splitlines())


def split_text(data: bytes, skip_lines: int, delimiter: str | None, summary: Summary) -> Grid:
    """Split UTF-8 text. Arrow reads the middle of a long file, if all its rows are alike."""
    if len(data) > limits.ROWS:
        limits.refuse_past(limits.ROWS, data.count(b"\n"), "rows")
    start, line = _after_lines(data, 0, skip_lines), skip_lines + 1
    if declared := re.compile(rb'(?i)"?sep=([\t -~])"?[,;]*\n').match(data, start):
        start, line, delimiter = declared.end(), line + 1, delimiter or declared[1].decode()
    head_end = _after_lines(data, start, SAMPLE_ROWS)
    tail_start = _before_lines(data, head_end, SAMPLE_ROWS)
    head, tail = data[start:head_end], data[tail_start:]
    mark = delimiter or find_delimiter([text[:50_000] for text in _lines(head + tail)])

    def blocks(text: bytes, first_line: int) -> list[Block]:
        return blocks_of(split_lines(_lines(text), first_line, mark, summary))

    middle = None
    if tail_start > head_end and head.count(b'"') % 2 == tail.count(b'"') % 2 == 0:
        middle = _read_quickly(data, head_end, tail_start, line + SAMPLE_ROWS, mark)
    if middle is None:
        cells = joined(blocks(data[start:], line))
    else:
        cells = joined([*blocks(head, line), middle, *blocks(tail, middle.lines[-1] + 1)])
    return _with_row_names(Grid(cells, summary, delimiter=mark), head)


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")


def _after_lines(data: bytes, start: int, count: int) -> int:
    for _ in range(count):
        start = data.find(b"\n", start) + 1
        if not start:
            return len(data)
    return start


def _before_lines(data: bytes, earliest: int, count: int) -> int:
    end = len(data)
    for _ in range(count):
        end = data.rfind(b"\n", earliest, end)
        if end < 0:
            return earliest
    return end + 1


def _read_quickly(data: bytes, start: int, stop: int, line: int, delimiter: str) -> Block | None:
    """These whole lines as one row each, or None if they need the care of `split_lines`."""

    def holds(text: bytes) -> bool:
        return data.find(text, start - 1, stop) >= 0

    quoted = holds(b'"')
    if quoted and delimiter != WHITESPACE and (holds(delimiter.encode() + b' "') or holds(b'\n "')):
        return None
    if delimiter == WHITESPACE and any(map(holds, (b"\t", b"  ", b"\n ", b" \n"))):
        return None
    opening = _lines(data[start : _after_lines(data, start, 5)])
    width = max(len(split_line(text, delimiter)) for text in opening) or 1
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:stop]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != data.count(b"\n", start, stop):
        return None
    lines = np.arange(line, line + len(table), dtype=np.int32)
    return Block(table.columns, np.broadcast_to(np.int32(width), len(table)), lines)


def _with_row_names(grid: Grid, head: bytes) -> Grid:
    """R's write.table numbers the rows in quotes, and gives that column no heading."""
    widths = grid.cells.widths
    if len(grid) < 2 or widths[0] + 1 != widths[1] or not re.match(rb'"[^\n]*\n"\d+"', head):
        return grid
    header = ["", *grid.rows(0, 1)[0]]
    rest = Block([column[1:] for column in grid.cells.columns], widths[1:], grid.cells.lines[1:])
    return replace(grid, cells=joined([*blocks_of([(grid.cells.lines[0], header)]), rest]))


def _with_preamble(grid: Grid, opening: list[str]) -> Grid:
    """Apply what the opening comments of KONECT and SNAP say about the edges."""
    if konect := opening and _KONECT.match(opening[0]):
        if konect[1] == "bip":
            raise EpicordonError(
                "this KONECT network is bipartite, so its two columns number different things. "
                "Give each kind of node its own ids, and remove the first line."
            )
        cells = grid.cells
        if any(len(row) > 3 for row in grid.rows(len(grid) - 1, len(grid))):
            grid.summary.note("columns", "Ignored the fourth column, where KONECT has the times.")
            cells = replace(cells, columns=cells.columns[:3], widths=np.minimum(cells.widths, 3))
        return replace(grid, cells=cells, undirected=konect[1] == "sym", usual_order=True)
    return replace(grid, undirected=any(map(_UNDIRECTED.match, opening[:5])))
