"""Every row of a text file or sheet, before anything is known about where the table is."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from epicordon.ingest import limits
from epicordon.ingest.faults import RowError
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.vocabulary import SPREADSHEET_ERROR

Row = list[str]

COMMENT_MARKS = ("#", "%")
_BATCH_CELLS = 500_000


@dataclass(frozen=True)
class Block:
    """Consecutive rows, as columns of text."""

    columns: list[pa.ChunkedArray]
    widths: NDArray[np.integer]
    """How many cells each row had, before it was padded."""
    lines: NDArray[np.integer]


@dataclass(eq=False)
class Grid:
    """Titles, header, data and footnotes alike, padded to one width."""

    cells: Block
    summary: Summary = field(default_factory=Summary)
    unit: str = "line"
    """What a row is called, in front of its number."""
    delimiter: str | None = None
    undirected: bool = False
    usual_order: bool = False
    """Whether the format has no header, and puts source, target and weight first."""

    def __len__(self) -> int:
        return len(self.cells.lines)

    def rows(self, start: int, stop: int) -> list[list[str]]:
        """Some rows, with their cells trimmed and without the empty cells at their ends."""
        parts = [column[start:stop].to_pylist() for column in self.cells.columns]
        return [without_padding([cell.strip() for cell in row]) for row in zip(*parts, strict=True)]

    def place(self, row: int) -> str:
        return f"{self.unit} {self.cells.lines[row]}"

    def fault(self, row: int, message: str) -> RowError:
        return RowError(f"{self.place(row)}: {message}")

    def quote(self, cells: Sequence[str]) -> str:
        """A row, much as it was written."""
        return (self.delimiter or " ").replace("\t", " ").join(cell for cell in cells if cell)


def without_padding(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def first_filled(row: Sequence[str]) -> str:
    return next((cell for cell in row if cell), "")


def is_marked(row: Sequence[str]) -> bool:
    """Whether a row starts as a comment does."""
    first = first_filled(row)
    return first.startswith(COMMENT_MARKS) and not re.match(SPREADSHEET_ERROR, first)


def blocks_of(rows: Iterable[tuple[int, list[str]]]) -> list[Block]:
    """Gather numbered rows, a batch at a time so that few Python strings are alive at once."""
    blocks, remaining, size = [], iter(rows), 100
    while batch := list(islice(remaining, size)):
        lines, cells = zip(*batch, strict=True)
        widths = np.fromiter(map(len, cells), np.int32)
        limits.refuse_past(limits.COLUMNS, widths.max(), "columns")
        columns = [pa.chunked_array([c], pa.string()) for c in zip_longest(*cells, fillvalue="")]
        blocks.append(Block(columns, widths, np.array(lines, np.int32)))
        size = min(8 * size, _BATCH_CELLS // max(len(columns), 1))
    return blocks


def joined(blocks: list[Block]) -> Block:
    """One block from many."""
    width = max((len(block.columns) for block in blocks), default=0)
    chunks: list[list[pa.Array]] = [[] for _ in range(max(width, 1))]
    for block in blocks:
        short = len(block.columns) < len(chunks)
        padding = [pa.repeat("", len(block.lines))] if short else []
        for column, parts in zip_longest(block.columns, chunks):
            parts += padding if column is None else column.chunks
    nothing = np.zeros(0, np.int32)
    return Block(
        [pa.chunked_array(parts, pa.string()) for parts in chunks],
        np.concatenate([nothing, *(block.widths for block in blocks)]),
        np.concatenate([nothing, *(block.lines for block in blocks)]),
    )
