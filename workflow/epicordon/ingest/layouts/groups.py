"""Rows that share a key, and sums over them that do not depend on the order of the rows."""

from abc import ABC, abstractmethod

import numpy as np

from epicordon.base.arrays import Floats, Indices

# Two parts of this many bits hold more than a float's 53, and 2^29 of them add up within an int64.
_PART_BITS = 33
# Work on this many values at a time stays in the processor's cache.
_BATCH = 1 << 16


class Groups(ABC):
    """The methods take a value for each row, and give one for each group."""

    keys: Indices
    """Each group's key, in rising order."""

    @abstractmethod
    def arranged(self, values: np.ndarray) -> np.ndarray:
        """The rows' values, in the order that `reduce` takes and `repeat` gives."""

    @abstractmethod
    def reduce(self, operation: np.ufunc, arranged: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def repeat(self, by_group: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def one_row_each(self) -> Indices: ...

    def extremes(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        arranged = self.arranged(values)
        return self.reduce(np.minimum, arranged), self.reduce(np.maximum, arranged)

    def sums(self, values: Floats) -> Floats:
        """Each group's sum, to the last bit the same in whatever order its rows came.

        Floating-point addition depends on the order, so values are added as whole multiples of a
        power of two that the group's largest value sets.
        """
        if len(self.keys) == len(values):
            return values[self.one_row_each()]
        arranged = self.arranged(values)
        with np.errstate(over="ignore", invalid="ignore"):
            if _add_up_exactly(arranged):
                return self.reduce(np.add, arranged)
            largest = self.reduce(np.maximum, np.abs(arranged))
            shift = _PART_BITS - np.frexp(largest)[1]
            rest, total = np.ldexp(arranged, self.repeat(shift)), np.zeros(len(largest))
            for part in range(3):
                exact = self.reduce(np.add, whole := np.rint(rest).astype(np.int64))
                total += np.ldexp(exact.astype(float), -part * _PART_BITS)
                rest -= whole
                rest *= 2.0**_PART_BITS
            return np.where(np.isfinite(largest), np.ldexp(total, -shift), np.nan)


def group_by(keys: Indices) -> Groups:
    """Group rows by keys of zero or more. The array is overwritten."""
    return _Tallied(keys) if keys.max() < len(keys) else _Sorted(keys)


class _Sorted(Groups):
    def __init__(self, keys: Indices) -> None:
        row_bits = len(keys).bit_length()
        if int(keys.max()).bit_length() + row_bits < 64:
            # Sorting values with the row packed into them is several times faster than argsort.
            keys <<= row_bits
            keys |= np.arange(len(keys))
            keys.sort()
            self._order = keys & ((1 << row_bits) - 1)
            keys >>= row_bits
        else:
            self._order = np.argsort(keys)
            keys = keys[self._order]
        self._starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        self.keys = keys[self._starts]

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return values[self._order]

    def reduce(self, operation: np.ufunc, arranged: np.ndarray) -> np.ndarray:
        return operation.reduceat(arranged, self._starts)

    def repeat(self, by_group: np.ndarray) -> np.ndarray:
        return np.repeat(by_group, np.diff(self._starts, append=len(self._order)))

    def one_row_each(self) -> Indices:
        return self._order[self._starts]


class _Tallied(Groups):
    """With fewer possible keys than rows, a cell for each key saves the sorting."""

    def __init__(self, keys: Indices) -> None:
        self._cell_of, present = keys, np.zeros(keys.max() + 1, dtype=bool)
        present[keys] = True
        self.keys = np.flatnonzero(present)

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return values

    def reduce(self, operation: np.ufunc, arranged: np.ndarray) -> np.ndarray:
        cells = np.zeros(self.keys[-1] + 1, arranged.dtype)
        if operation is not np.add:
            cells[self._cell_of] = arranged
        operation.at(cells, self._cell_of, arranged)
        return cells[self.keys]

    def repeat(self, by_group: np.ndarray) -> np.ndarray:
        cells = np.zeros(self.keys[-1] + 1, by_group.dtype)
        cells[self.keys] = by_group
        return cells[self._cell_of]

    def one_row_each(self) -> Indices:
        return self.reduce(np.minimum, np.arange(len(self._cell_of)))


def _add_up_exactly(values: Floats) -> bool:
    """Whether they are whole numbers, and small enough that no sum of them is rounded."""
    total = 0.0
    for start in range(0, len(values), _BATCH):
        batch = values[start : start + _BATCH]
        total += np.abs(batch).sum()
        if not (total < 2**53 and (batch == np.rint(batch)).all()):
            return False
    return True
