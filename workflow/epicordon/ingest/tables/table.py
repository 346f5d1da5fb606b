"""A table with named columns, whose rows can be pointed to in the user's file."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Mask
from epicordon.base.errors import EpicordonError, suggest
from epicordon.ingest.faults import RowError
from epicordon.ingest.summary import Summary

SAMPLE_ROWS = 300


@dataclass(eq=False)
class Table:
    """What every input becomes. Columns are text, unless the input had types of its own."""

    columns: list[pa.ChunkedArray]
    header: list[str]
    """Each column's heading as written, or an empty string."""
    place: Callable[[int], str]
    """Where a row is in the input, such as `line 12`."""
    summary: Summary = field(default_factory=Summary)
    positions: list[int] = field(default_factory=list)
    """Each column's number in the input, if empty columns were left out."""
    delimiter: str | None = None
    decimal: str | None = None
    is_graph: bool = False
    """Whether the format itself makes the first two columns the source and the target."""
    undirected: bool | Mask = False
    """Whether the format says that all rows, or which rows, stand for both directions."""
    nodes: "Table | None" = None
    """The nodes that a graph declares, with their ids first."""
    title: str = ""
    """The file's name, for messages."""
    levels: list[list[str]] = field(default_factory=list)
    """If the header spans rows: each column's heading in each of them, from the top."""
    short_header: list[str] = field(default_factory=list)
    """If the header spans rows: its fullest row, whose headings also find the columns."""
    order: Sequence[object] | None = None
    """A matrix's nodes, in the order of its rows."""
    missing: Sequence[str] = ()
    """The marks of a withheld value."""
    filtered_by: Sequence[str] = ()
    """The columns by which `where` chose the rows."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def names(self) -> list[str]:
        """A different name for each column."""
        return self._told_apart(self.header)

    @property
    def has_header(self) -> bool:
        return any(self.header)

    def find(self, label: str) -> str | None:
        """The column with this name, in any letter case, or else at this position."""
        if label in self.names:
            return label
        alike = [name for name in self.names if name.casefold() == label.strip().casefold()]
        if len(alike) == 1:
            return alike[0]
        others = dict(zip(map(str, self._positions), self.names, strict=True))
        if self.short_header:
            short = map(str.casefold, self._told_apart(self.short_header))
            others |= zip(short, self.names, strict=False)
        return others.get(label.strip().casefold())

    def label(self, name: str) -> str | int:
        """How a config refers to a column: by its heading, or by its position if it has none."""
        index = self.names.index(name)
        return name if self.header[index] else self._positions[index]

    def require(self, label: str, key: str) -> str:
        """The column that a config key names."""
        name = self.find(label)
        if name is None:
            raise EpicordonError(
                f"there is no column {label!r}, which `{key}` names. {suggest(label, self.names)}"
            )
        return name

    def column(self, name: str) -> pa.ChunkedArray:
        return self._by_name[name]

    def text(self, name: str) -> pa.ChunkedArray:
        """A column as trimmed text, in which a missing value is empty."""
        return trimmed(self.column(name))

    def sample(self, name: str) -> list[str]:
        """The first cells of a column, as trimmed text."""
        return trimmed(self.column(name)[:SAMPLE_ROWS]).to_pylist()

    def fault(self, row: int, message: str) -> RowError:
        """An error about one row, to be raised."""
        return RowError(f"{self.place(int(row))}: {message}")

    def only(self, kept: Mask) -> "Table":
        """Some of the rows, which still know their places in the input."""
        if kept.all():
            return self
        rows, place, flags = np.flatnonzero(kept), self.place, pa.array(kept)
        both_ways = self.undirected
        return replace(
            self,
            columns=[column.filter(flags) for column in self.columns],
            place=lambda row: place(int(rows[row])),
            undirected=both_ways[kept] if isinstance(both_ways, np.ndarray) else both_ways,
        )

    def with_column(self, name: str, column: pa.ChunkedArray) -> "Table":
        """The table with one more column, which is made from its others."""
        return replace(
            self,
            columns=[*self.columns, column],
            header=[*self.header, name],
            positions=[*self._positions, self._positions[-1] + 1],
        )

    def _told_apart(self, header: list[str]) -> list[str]:
        seen: Counter[str] = Counter()
        names = []
        for heading, position in zip(header, self._positions, strict=False):
            name = heading or f"column {position}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return names

    @cached_property
    def _by_name(self) -> dict[str, pa.ChunkedArray]:
        return dict(zip(self.names, self.columns, strict=True))

    @property
    def _positions(self) -> Sequence[int]:
        return self.positions or range(1, len(self.columns) + 1)


def is_text(column: pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Any column as text. Whole numbers get no decimal point, and missing values are empty."""
    if pa.types.is_floating(column.type):
        # Not Arrow's cast, which writes a 15-digit census block with an exponent.
        cells = [_number_text(value) for value in column.to_pylist()]
        return pa.chunked_array([cells], pa.string())
    text = column.cast(pa.string())
    return text.fill_null("") if text.null_count else text


def trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim_whitespace(as_text(column))


def as_mask(flags: pa.ChunkedArray) -> Mask:
    return np.array(flags, dtype=bool)


def _number_text(value: float | None) -> str:
    if value is None or value != value:
        return ""
    return str(int(value)) if value.is_integer() else repr(value)
