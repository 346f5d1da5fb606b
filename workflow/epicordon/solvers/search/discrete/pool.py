"""All the cuts so far as one table, to find quickly the selections that they leave in doubt."""

from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.solvers.search.discrete.options import Options, PricedCut

_NEIGHBOURS = 12
# The table entries that may be read in all, and the steps that may be taken without a find.
_WORK = 4e8
_PATIENCE = 400


class Pool:
    """The cuts on some `candidates`, for plans that cost at most `money`. The list may grow."""

    def __init__(
        self, options: Options, cuts: list[PricedCut], candidates: Indices, money: float
    ) -> None:
        self.options, self.cuts, self.candidates, self.money = options, cuts, candidates, money
        self.work = 0
        self._constants: Floats = np.zeros(0)
        self._worth: Floats = np.zeros((len(candidates) + 1, 0))
        """Candidates × cuts. The last row, of zeros, stands for no option."""
        self._usage = np.c_[options.usage[:, candidates], np.zeros(len(options.usage))]

    @property
    def gave_up(self) -> bool:
        return self.work > _WORK

    def in_doubt(self, start: Indices, value: float) -> Iterator[Indices]:
        """Selections that might reach `value`, from a walk that goes where the bound is lowest."""
        queue, misses = [(-np.inf, tuple(np.searchsorted(self.candidates, start)))], 0
        seen = {queue[0][1]}
        while queue and misses < _PATIENCE and not self.gave_up:
            known, held = heappop(queue)
            bound = self._bounds(held).max()
            if queue and known < bound > queue[0][0] and known > -np.inf:
                heappush(queue, (bound, held))
                continue
            misses += 1
            selection = self.candidates[list(held)]
            if not self.options.fits(selection, self.money):
                continue
            if bound < value:
                misses = 0
                yield selection
            self.work += (len(held) + 1) * self._worth.size
            for entry in self._neighbours(held, seen):
                heappush(queue, entry)

    def _bounds(self, held: tuple[int, ...]) -> Floats:
        if new := self.cuts[len(self._constants) :]:
            worth = [np.append(self.options.worth(cut)[self.candidates], 0) for cut in new]
            self._worth = np.column_stack([self._worth, *worth])
            constants = [cut.constant - cut.price * self.money for cut in new]
            self._constants = np.append(self._constants, constants)
        return self._constants - self._worth[list(held)].sum(axis=0)

    def _neighbours(
        self, held: tuple[int, ...], seen: set[tuple[int, ...]]
    ) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The unseen selections one exchange away that have the lowest bounds."""
        options, none, bounds = self.options, len(self.candidates), self._bounds(held)
        leaving, selection = [*held, none], self.candidates[list(held)]
        table = np.array([(bounds + self._worth[i] - self._worth).max(axis=1) for i in leaving])
        room = options.room(selection, self.money)[:, None, None]
        freed = options.fee[options.payer[selection]].max(initial=0)
        extra = self._usage[:, None, :] - self._usage[:, leaving, None]
        table[(extra > room + freed).any(axis=0)] = np.inf
        rival = np.append(options.rival(selection)[self.candidates], -1)
        table[(rival >= 0) & (rival != np.append(selection, -1)[:, None])] = np.inf
        found = 0
        for place in np.argsort(table, axis=None, kind="stable"):
            if found == _NEIGHBOURS or table.flat[place] == np.inf:
                return
            out, arriving = divmod(int(place), none + 1)
            neighbour = tuple(sorted({*held[:out], *held[out + 1 :], arriving} - {none}))
            if neighbour not in seen:
                seen.add(neighbour)
                found += 1
                yield table.flat[place], neighbour
