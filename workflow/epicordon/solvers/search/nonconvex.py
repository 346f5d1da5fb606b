"""Costs that are not convex in effort, such as a price for each passenger.

The convex envelope of the costs gives a first plan and a bound. Successive convex solves improve
the plan, and splitting the range of one effort at a time improves the bound (branch and bound).
The search has a fixed allowance of work, so a large network ends with a gap, which is reported.
"""

import logging
from dataclasses import dataclass

import numpy as np

from epicordon.numerics.shape import convex_envelope, local_model
from epicordon.program.certificate import Bound
from epicordon.program.effects import Efforts
from epicordon.program.program import Program, Solution
from epicordon.solvers.search.candidate import Candidate
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search
from epicordon.solvers.search.snapping import snapped

log = logging.getLogger(__name__)

_MOST_DESCENTS = 40
_MOST_SPLITS = 150
# Splitting stops paying when there are many efforts: at this many, one split is allowed.
_SPLITTING_WORK = 5000


@dataclass(frozen=True, eq=False)
class _Leaf:
    """A box of efforts, with the bound that holds in it and the optimum of its envelope."""

    program: Program
    bound: Bound
    efforts: Efforts
    relaxed: Program


def solve_nonconvex(search: Search) -> Answer:
    """The best plan found, with the lowest bound over boxes that together hold every plan."""
    return _Tree(search).grow()


class _Tree:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.shapes = {name: lever.shape for name, lever in search.levers.items()}
        self.price = 0.0

    def grow(self) -> Answer:
        search = self.search
        leaves = self._explore(search.program, None)
        count = sum(len(block.low) for block in search.program.blocks.values())
        for _ in range(min(_MOST_SPLITS, _SPLITTING_WORK // count)):
            weakest = min(leaves, key=lambda leaf: search.proven(leaf.bound))
            if search.closes(weakest.bound, OPTIMAL_GAP / 2) or self._out_of_time():
                break
            halves = _halves(weakest)
            if not halves:
                break
            leaves.remove(weakest)
            for half in halves:
                leaves += self._explore(half, weakest.bound)
        bound = min((leaf.bound for leaf in leaves), key=search.proven)
        if not search.closes(bound):
            search.notes[
                "A cost is not convex, and the search did not close the gap. "
                "The best possible figure lies between the lower bound and this plan's."
            ] = None
        return search.answer(bound, self.price)

    def _explore(self, box: Program, inherited: Bound | None) -> list[_Leaf]:
        """The leaf for a box, or none if no plan in it is affordable."""
        search = self.search
        program = box.within_means()
        if program is None:
            return []
        relaxed = program.with_blocks(
            curve={
                name: convex_envelope(block.curve, self.shapes[name], block.low, block.high)
                for name, block in program.blocks.items()
            }
        )
        solution = next(search.solutions(relaxed))
        efforts = snapped(relaxed, solution)
        candidate = self._offer(efforts, solution)
        if candidate is search.best:
            self._descend(candidate, solution)
        bound = search.bound(program, solution)
        if inherited is not None:
            bound = max(bound, inherited, key=search.proven)
        return [_Leaf(program, bound, efforts, relaxed)]

    def _descend(self, candidate: Candidate, solution: Solution) -> None:
        """Solve with each cost replaced by its tangent at the plan, until that stops helping."""
        search, program = self.search, self.search.program
        for descent in range(_MOST_DESCENTS):
            if self._out_of_time():
                return
            tangents = {
                name: local_model(block.curve, candidate.efforts[name], block.high)
                for name, block in program.blocks.items()
                if self.shapes[name] != "convex"
            }
            local = program.with_blocks(curve=tangents)
            solution = next(search.solutions(local))
            latest = self._offer(snapped(local, solution), solution)
            gain = search.score(candidate) - search.score(latest)
            log.debug("descent %d: value %.9g", descent + 1, latest.value)
            worth = solution.budget_price * latest.spent
            if program.target is not None:
                worth = program.tie_price * latest.spent
            if gain <= 1e-7 * worth:
                return
            candidate = latest

    def _offer(self, efforts: Efforts, solution: Solution) -> Candidate:
        candidate = self.search.offer(efforts, solution)
        if candidate is self.search.best:
            self.price = self.search.program.marginal_value(solution)
        return candidate

    def _out_of_time(self) -> bool:
        if late := self.search.limits.out_of_time():
            self.search.notes["The time limit stopped the search."] = None
        return late


def _halves(leaf: _Leaf) -> list[Program]:
    """The box, split at the effort whose envelope understates its cost the most."""
    program = leaf.program
    understated = {
        name: block.curve.at(leaf.efforts[name])
        - leaf.relaxed.blocks[name].curve.at(leaf.efforts[name])
        for name, block in program.blocks.items()
    }
    name = max(understated, key=lambda name: understated[name].max())
    item, block = understated[name].argmax(), program.blocks[name]
    if understated[name][item] <= 0:
        return []
    low, high = block.low.copy(), block.high.copy()
    margin = 0.1 * (high[item] - low[item])
    low[item] = high[item] = np.clip(
        leaf.efforts[name][item], low[item] + margin, high[item] - margin
    )
    return [program.with_blocks(high={name: high}), program.with_blocks(low={name: low})]
