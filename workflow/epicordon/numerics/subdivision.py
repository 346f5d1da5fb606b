"""Divide the items' ranges of effort until interval arithmetic can answer a question in each."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.numerics.curve import Curve, Sum
from epicordon.numerics.enclosure import Enclosure, enclose

_BATCH = 2**15
_PIECES = np.linspace(0, 1, 5)


@dataclass(frozen=True, eq=False)
class Cells:
    """Stretches of effort, each of one item."""

    items: Indices
    low: Floats
    high: Floats
    curve: Curve
    ranges: Enclosure


class Subdivision:
    """Yields batches of cells, widest first, until none is split or the allowed work is done."""

    def __init__(self, curve: Curve, low: Floats, high: Floats, finest: float = 1e-14) -> None:
        self._curve, self._least_width = curve, finest * high
        self._waiting = deque([(np.arange(len(low)), low, high)])
        parts = max((t.sizes.mean() for t in curve.terms if isinstance(t, Sum)), default=1)
        self._batch = max(1, int(_BATCH / max(parts, 1)))
        self._allowance = 2 * self._batch + min(256 * len(low), 32 * len(low) + 64 * self._batch)

    def __iter__(self) -> Iterator[Cells]:
        while self._waiting:
            all_items, lows, highs = self._waiting.popleft()
            for first in range(0, len(all_items), self._batch):
                batch = slice(first, first + self._batch)
                items, low, high = all_items[batch], lows[batch], highs[batch]
                curve = self._curve.take(items)
                yield Cells(items, low, high, curve, enclose(curve, low, high))

    def split(self, cells: Cells, wanted: Mask) -> Mask:
        """Queue the pieces of the wanted cells. Returns those that had to be left whole."""
        split = wanted & (cells.high - cells.low > self._least_width[cells.items])
        pieces = len(_PIECES) - 1
        split &= np.cumsum(split) * pieces <= self._allowance
        if split.any():
            low, high = cells.low[split, None], cells.high[split, None]
            ends = np.clip(low * (1 - _PIECES) + high * _PIECES, low, high)
            items = cells.items[split].repeat(pieces)
            self._waiting.append((items, ends[:, :-1].ravel(), ends[:, 1:].ravel()))
            self._allowance -= len(items)
        return wanted & ~split


class Verdict(NamedTuple):
    """The items for which a claim is false, and those for which it is not proven."""

    refuted: Mask
    unproven: Mask


def never_negative(
    curve: Curve, order: int, reach: Floats, tolerance: Floats, stop_if_refuted: bool = False
) -> Verdict:
    """Judge the claim that the derivative of this order is at least −tolerance, up to `reach`."""
    refuted, unproven = np.zeros((2, len(reach)), dtype=bool)
    subdivision = Subdivision(curve, np.zeros(len(reach)), reach)
    for cells in subdivision:
        ranges, least = cells.ranges, -tolerance[cells.items]
        doubtful = ~((ranges.value, ranges.slope, ranges.curvature)[order].low >= least)
        lowest = np.fmin(ranges.at_low[order], ranges.at_high[order])
        if order:
            # The mean over the cell shows a kink, which no single point does.
            with np.errstate(all="ignore"):
                before, after = ranges.at_low[order - 1], ranges.at_high[order - 1]
                change = after - before + 1e-9 * (np.abs(before) + np.abs(after))
                lowest = np.fmin(lowest, change / (cells.high - cells.low))
        refuted[cells.items[doubtful & (lowest < least)]] = True
        if stop_if_refuted and refuted.any():
            return Verdict(refuted, np.ones(len(reach), dtype=bool))
        unproven[cells.items[subdivision.split(cells, doubtful & ~refuted[cells.items])]] = True
    return Verdict(refuted, unproven | refuted)
