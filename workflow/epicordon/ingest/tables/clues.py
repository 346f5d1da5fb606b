"""What a column's cells and heading say about its role in an edge list."""

import re
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.base.wording import excerpt
from epicordon.ingest.tables.ids import encode, loose_id, shared_codes
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.table import Table, trimmed
from epicordon.ingest.tables.vocabulary import (
    DATE,
    SPREADSHEET_ERROR,
    names_a_time,
    names_an_end,
    names_no_traffic,
)

_SPREAD_ROWS = 5000
_COMPARED_COLUMNS = 60
_MANY_SERIALS = 50
_SHARED = 0.3
"""The overlap from which two columns count as sharing their ids."""
# Seconds and milliseconds since 1970, for the years 1990 to 2040.
_TIMESTAMPS = ((6.3e8, 2.2e9), (6.3e11, 2.2e12))


class Objection(NamedTuple):
    """Why a column is not the weight."""

    reason: str
    """Follows the column's name in a sentence."""
    is_sure: bool
    """Whether the cells show it, and not only the heading."""


class Clues:
    """Judges columns from rows spread over the table, since a sorted file starts with few ids."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._rows = np.unique(np.linspace(0, len(table) - 1, _SPREAD_ROWS).astype(int))
        self.cells, self._ids = cache(self._sampled), cache(self._distinct)
        self._numbers, self._pairs = cache(self._parsed), cache(self._pair_codes)

    def shown(self, name: str) -> str:
        """A column's name and its first few values."""
        values = [cell for cell in dict.fromkeys(self.table.sample(name)) if cell][:3]
        title = repr(name) if self.table.has_header else name
        return f"{title} ({', '.join(excerpt(value, 20) for value in values) or 'empty'})"

    def is_numeric(self, name: str) -> bool:
        cells = [cell for cell in self.table.sample(name) if cell not in ("", *self.table.missing)]
        errors = sum(bool(re.match(SPREADSHEET_ERROR, cell)) for cell in cells)
        return bool(cells) and sum(map(is_number, cells)) + errors >= len(cells) / 2

    def overlap(self, one: str, other: str) -> float:
        """The share of two columns' distinct values that both have."""
        left, right = self._ids(one), self._ids(other)
        return len(left & right) / max(len(left | right), 1)

    def share_ids(self, one: str, other: str) -> bool:
        """Whether two columns may be the ends of edges."""
        return (
            self.overlap(one, other) >= _SHARED
            and self.cells(one) != self.cells(other)
            and all(map(self.may_hold_ids, (one, other)))
        )

    def sharing_pairs(self, names: list[str]) -> list[tuple[str, str]]:
        """The pairs of columns that share ids, those with the most ids first."""
        pairs = [p for p in combinations(names[:_COMPARED_COLUMNS], 2) if self.share_ids(*p)]
        return sorted(pairs, key=lambda pair: -len(self._ids(pair[0]) & self._ids(pair[1])))

    def groups(self, pair: tuple[str, str], ends: tuple[str, str]) -> bool:
        """Whether two columns only sort the ids at the ends into fewer groups."""
        ids, kinds = ([*self.cells(one), *self.cells(other)] for one, other in (ends, pair))
        return len(set(zip(ids, kinds, strict=True))) == len(set(ids)) > len(set(kinds))

    def may_hold_ids(self, name: str) -> bool:
        cells = self.table.sample(name)
        fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell)) for cell in cells)
        return fractions < len(cells) / 2 and not self._holds_dates(name)

    def repeats_pairs(self, source: str, target: str) -> bool:
        return bool(pd.Index(self._pairs(source, target)[0]).has_duplicates)

    def lists_both_ways(self, source: str, target: str) -> bool:
        there, back = self._pairs(source, target)
        return bool(np.isin(back[there != back], there).any())

    def is_time(self, name: str, source: str, target: str) -> bool:
        """Whether the cells are dates, or numbers that rise while the pairs come round again."""
        if self._holds_dates(name):
            return True
        values, named = self._numbers(name), names_a_time(name)
        if np.isnan(values).any():
            return False
        if any(low < values.min() and values.max() < high for low, high in _TIMESTAMPS):
            return True
        years = values.min() >= 1900 and values.max() <= 2100 and not (values % 1).any()
        if named and (years or _rise(np.diff(values), 0)):
            return True
        # A file that is sorted by pair has times that rise within each pair.
        by_pair = pd.Series(values).groupby([self._series(source), self._series(target)]).diff()
        rises = _rise(np.diff(values), 3) or _rise(by_pair.dropna().to_numpy(), 12)
        return (rises or (years and len(values) > 5)) and self.repeats_pairs(source, target)

    def describes_an_end(self, name: str, source: str, target: str) -> bool:
        """Whether the value is the same in all the rows of each source, or of each target."""
        rows = pd.DataFrame({0: self.cells(source), 1: self.cells(target), 2: self.cells(name)})
        if rows[2].nunique() < 2:
            return False
        pairs = len(rows.drop_duplicates([0, 1]))
        # Each further pair of the same node could have shown another value.
        needed = 1 if self.table.has_header and names_an_end(name) else 4
        return any(
            len(rows.drop_duplicates([end, 2])) == rows[end].nunique() <= pairs - needed
            for end in (0, 1)
        )

    def holds_serial_numbers(self, name: str) -> bool:
        """Whether many whole numbers all differ and yet lie close together, as counts never do."""
        values = self._numbers(name)
        is_unique = len(np.unique(values)) == len(values) >= _MANY_SERIALS
        return is_unique and not (values % 1).any() and np.ptp(values) < 0.1 * values.min()

    def objection(self, name: str, source: str, target: str) -> Objection | None:
        """What speaks against a column as the weight, if anything."""
        if self.is_time(name, source, target):
            return Objection("holds times", True)
        if self.describes_an_end(name, source, target):
            return Objection("describes one end", True)
        if not self.is_numeric(name):
            return Objection("is not plain numbers", False)
        values = self._numbers(name)
        if len(values) > 3 and np.array_equal(values - values[0], self._rows):
            return Objection("numbers the rows", True)
        if (values < 0).mean() >= 0.1:
            return Objection("has negative values", False)
        if any(re.fullmatch(r"0\d+", cell) for cell in self.table.sample(name)):
            return Objection("holds codes", False)
        if self.table.has_header and (names_a_time(name) or names_no_traffic(name)):
            return Objection("has the name of something else", False)
        return None

    def _holds_dates(self, name: str) -> bool:
        cells = [cell for cell in self.table.sample(name) if cell]
        return bool(cells) and all(map(DATE.match, cells))

    def _series(self, name: str) -> pd.Series:
        return pd.Series(self.cells(name))

    def _sampled(self, name: str) -> list[str]:
        return trimmed(self.table.column(name).take(self._rows)).to_pylist()

    def _distinct(self, name: str) -> set[str]:
        return set(map(loose_id, set(self.cells(name)))) - {""}

    def _parsed(self, name: str) -> Floats:
        values = pd.to_numeric(self._series(name), errors="coerce").to_numpy(float, na_value=np.nan)
        return np.where(np.isinf(values), np.nan, values)

    def _pair_codes(self, source: str, target: str) -> tuple[np.ndarray, np.ndarray]:
        """A number for each row's pair, and for that pair turned round. All rows count here."""
        ids, (starts, ends) = shared_codes(
            *(encode(self.table.column(n)) for n in (source, target))
        )
        size = np.int64(len(ids))
        return starts * size + ends, ends * size + starts


def _rise(steps: Floats, least: int) -> bool:
    """Whether nearly all changes are upward. Clocks start again with each day or session."""
    changes = steps[steps != 0]
    return len(changes) >= least and (changes > 0).sum() >= 0.95 * len(changes)
