"""Ids that are split over columns, as state and county codes are."""

from collections.abc import Sequence
from itertools import product

import pyarrow as pa
import pyarrow.compute as pc

from epicordon.ingest.tables.ids import without_zeros
from epicordon.ingest.tables.table import Table

_LOST_ZEROS = 3


def part_widths(table: Table, *sides: Sequence[str]) -> list[int]:
    """The width to pad each part to, or 0. Unpadded, 1 and 11 would join as 11 and 1 do."""
    widths = []
    for names in zip(*sides, strict=True):
        lengths = [_digit_lengths(table, name) for name in names]
        varies = all(lengths) and any(len(found) > 1 for found in lengths)
        widths.append(max(map(max, lengths)) if varies else 0)
    return widths


def joined_ids(table: Table, names: Sequence[str], widths: Sequence[int]) -> pa.ChunkedArray:
    """The parts end to end. An id is empty if any of its parts is."""
    parts = [_part(table, name) for name in names]
    padded = [
        pc.if_else(pc.equal(part, ""), None, pc.utf8_lpad(part, width, "0"))
        for part, width in zip(parts, widths, strict=True)
    ]
    return pc.binary_join_element_wise(*padded, "").fill_null("")


def joined_like(table: Table, names: Sequence[str], ids: pa.Array) -> tuple[pa.ChunkedArray, int]:
    """The parts with the padding that gives the most of `ids`, and how many those are."""
    choices = [
        range(max(lengths), max(lengths) + _LOST_ZEROS + 1) if lengths else [0]
        for lengths in (_digit_lengths(table, name) for name in names)
    ]

    def matches(widths: Sequence[int]) -> tuple[int, int]:
        keys = joined_ids(table, names, widths).combine_chunks()
        found = pc.is_in(without_zeros(ids), without_zeros(keys)), pc.is_in(ids, keys)
        return pc.sum(found[0]).as_py(), pc.sum(found[1]).as_py()

    best = max(product(*choices), key=matches)
    return joined_ids(table, names, best), matches(best)[0]


def _part(table: Table, name: str) -> pa.ChunkedArray:
    """A column of codes, without the .0 that they get from being stored as numbers."""
    return pc.replace_substring_regex(table.text(name), r"^(\d+)\.0+$", r"\1")


def _digit_lengths(table: Table, name: str) -> set[int]:
    """The lengths of a column's codes, if it is mostly digits."""
    cells = [cell for cell in pc.unique(_part(table, name)).to_pylist() if cell]
    lengths = [len(cell) for cell in cells if cell.isdigit()]
    return set(lengths) if len(lengths) >= len(cells) / 2 else set()
