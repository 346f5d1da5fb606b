"""Costs that are not smooth and convex in effort, such as a price for each passenger, or tiers.

The convex envelope of the costs gives a first plan and a bound. Successive convex solves improve
the plan, and splitting the range of one effort at a time improves the bound (branch and bound).
The search has a fixed allowance of work, so a large network ends with a gap, which is reported.
"""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.minima import enclose_minima
from epicordon.numerics.pieces import Pieces, convex_envelope, local_pieces
from epicordon.program.certificate import Bound, cut_from
from epicordon.program.effects import Effect, Efforts
from epicordon.program.program import Block, Program, Solution
from epicordon.solvers.search.candidate import Candidate
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search
from epicordon.solvers.search.snapping import snapped

log = logging.getLogger(__name__)

_MOST_DESCENTS, _FEW_DESCENTS = 40, 2
_MOST_SPLITS = 150
# Splitting stops paying when there are many efforts: at this many, one split is allowed.
_SPLITTING_WORK = 5000


@dataclass(frozen=True, eq=False)
class _Relaxed:
    """A solve with stand-ins for the costs."""

    solution: Solution
    efforts: Efforts
    """Snapped to the ends of their pieces."""
    understated: Efforts
    """For each lever, the true cost less that of the stand-in."""


@dataclass(frozen=True, eq=False)
class _Leaf:
    """A box of efforts, with the bound that holds in it and the optimum of its envelope."""

    program: Program
    bound: Bound
    relaxed: _Relaxed


def solve_nonconvex(search: Search, thorough: bool = True) -> Answer:
    """The best plan found, with the lowest bound over boxes that together hold every plan."""
    efforts = sum(len(block.low) for block in search.program.blocks.values())
    if not thorough:
        return _Tree(search, _FEW_DESCENTS).grow(0)
    splits = min(_MOST_SPLITS, _SPLITTING_WORK // efforts) if search.branching else 0
    return _Tree(search, _MOST_DESCENTS).grow(splits)


def _under_envelopes(search: Search, program: Program) -> Iterator[_Relaxed]:
    """The back end's attempts at the program with each cost replaced by its convex envelope."""
    envelopes = {
        name: convex_envelope(block.curve, search.levers[name].shape, block.low, block.high)
        for name, block in program.blocks.items()
    }
    return _in_pieces(search, program, envelopes)


def _descend(search: Search, candidate: Candidate) -> Iterator[tuple[Candidate, Solution]]:
    """Solve with each cost replaced by its tangent at the plan, until that stops helping."""
    program, least_gain = search.program, 1e-7 if search.branching else 1e-4
    for descent in count():
        if _out_of_time(search):
            return
        tangents = {
            name: convex_envelope(block.curve, "convex", block.low, block.high)
            if search.levers[name].shape == "convex"
            else local_pieces(block.curve, candidate.efforts[name], block.low, block.high)
            for name, block in program.blocks.items()
        }
        local = next(_in_pieces(search, program, tangents))
        latest = search.offer(local.efforts, local.solution)
        yield latest, local.solution
        log.debug("descent %d: value %.9g", descent + 1, latest.value)
        price = local.solution.budget_price if program.target is None else program.tie_price
        if search.score(candidate) - search.score(latest) <= least_gain * price * latest.spent:
            return
        candidate = latest


def _in_pieces(
    search: Search, program: Program, pieces: Mapping[str, Pieces]
) -> Iterator[_Relaxed]:
    """Solve with a lever for each piece of each stand-in, and add the pieces up again."""

    def divided(block: Block, parts: Pieces) -> Block:
        effect = block.effect
        if len(parts.owner) > len(block.low):
            effect = Effect(effect.scales[:, parts.owner], effect.drains[:, parts.owner])
        return replace(block, effect=effect, low=parts.low, high=parts.high, curve=parts.curve)

    def joined(efforts: Efforts) -> Efforts:
        totals = {name: pieces[name].total(effort) for name, effort in efforts.items()}
        # Pieces that are all full add up to the limit only to within rounding.
        return {
            name: np.where(totals[name] >= block.high * (1 - 1e-14), block.high, totals[name])
            for name, block in program.blocks.items()
        }

    def whole(solution: Solution) -> Solution:
        proof = solution.proof and whole(solution.proof)
        return replace(solution, efforts=joined(solution.efforts), proof=proof)

    blocks = {name: divided(block, pieces[name]) for name, block in program.blocks.items()}
    stand_in = replace(program, blocks=blocks)
    for solution in search.solutions(stand_in):
        parts = snapped(stand_in, solution)
        efforts = joined(parts)
        understated = {
            name: block.curve.at(efforts[name])
            - pieces[name].total(blocks[name].curve.at(parts[name]))
            for name, block in program.blocks.items()
        }
        yield _Relaxed(whole(solution), efforts, understated)


def _out_of_time(search: Search) -> bool:
    if late := search.limits.out_of_time():
        search.notes["The time limit stopped the search."] = None
    return late


class _Tree:
    def __init__(self, search: Search, descents: int) -> None:
        self.search, self.descents = search, descents
        self.price = 0.0

    def grow(self, splits: int) -> Answer:
        search = self.search
        leaves = self._explore(search.program, None)
        for _ in range(splits):
            weakest = min(leaves, key=lambda leaf: search.proven(leaf.bound))
            if search.closes(weakest.bound, OPTIMAL_GAP / 2) or _out_of_time(search):
                break
            halves = self._halves(weakest)
            if not halves:
                break
            leaves.remove(weakest)
            for half in halves:
                leaves += self._explore(half, weakest.bound)
        weakest = min(leaves, key=lambda leaf: search.proven(leaf.bound))
        if not search.closes(weakest.bound):
            search.notes[
                f"{self._reason(weakest)}, and the search did not close the gap. "
                "The best possible figure lies between the lower bound and this plan's."
            ] = None
        return search.answer(weakest.bound, self.price)

    def _explore(self, box: Program, inherited: Bound | None) -> list[_Leaf]:
        """The leaf for a box, or none if no plan in it is affordable."""
        search, bounds = self.search, [inherited] if inherited else []
        program = box.within_means()
        if program is None:
            return []
        for relaxed in islice(_under_envelopes(search, program), 3 if inherited else None):
            candidate = search.offer(relaxed.efforts, relaxed.solution)
            bounds.append(search.bound(program, relaxed.solution))
            bound = max(bounds, key=search.proven)
            if candidate is search.best:
                self.price = program.marginal_value(relaxed.solution)
            if search.closes(bound, search.backend.accuracy):
                break
            # A closer solve helps only where the envelope is true to the cost.
            error = sum(np.abs(each).sum() for each in relaxed.understated.values())
            if error * relaxed.solution.budget_price > OPTIMAL_GAP * program.unit:
                break
        if candidate is search.best and not search.closes(bound, search.backend.accuracy):
            for latest, solution in islice(_descend(search, candidate), self.descents):
                if latest is search.best:
                    self.price = program.marginal_value(solution)
        return [_Leaf(program, bound, relaxed)]

    def _shortfalls(self, leaf: _Leaf) -> Iterator[tuple[str, Floats, Floats]]:
        """For each lever, the bound's loss to the shape of its cost, and to interval arithmetic."""
        solution = leaf.relaxed.solution.proof or leaf.relaxed.solution
        benefits = cut_from(leaf.program, solution).benefits
        for name, block in leaf.program.blocks.items():
            if (shape := self.search.levers[name].shape) != "convex":
                price, effort = solution.price(name), leaf.relaxed.efforts[name]
                box = block.low, block.high, effort
                least = enclose_minima(block.curve, shape, price, benefits[name], *box)
                net = price * block.curve.at(effort) - benefits[name] * effort
                yield name, net - least.low, least.high - least.low

    def _halves(self, leaf: _Leaf) -> list[Program]:
        """The box, split at the effort where the bound loses the most."""
        program, losses = leaf.program, leaf.relaxed.understated
        if max(map(np.max, losses.values())) <= 1e-9 * program.most_money:
            losses = {name: loss for name, loss, _ in self._shortfalls(leaf)}
        name = max(losses, key=lambda name: losses[name].max(), default=None)
        if name is None or losses[name].max() <= 0:
            return []
        item, block = losses[name].argmax(), program.blocks[name]
        low, high = block.low.copy(), block.high.copy()
        margin = 0.1 * (high[item] - low[item])
        low[item] = high[item] = np.clip(
            leaf.relaxed.efforts[name][item], low[item] + margin, high[item] - margin
        )
        return [program.with_blocks(high={name: high}), program.with_blocks(low={name: low})]

    def _reason(self, leaf: _Leaf) -> str:
        shapes = {block.shape for block in self.search.levers.values()}
        for name, _, doubt in self._shortfalls(leaf) if "mixed" in shapes else ():
            if not doubt.sum() <= OPTIMAL_GAP * leaf.program.unit / 2:
                return f"Interval arithmetic could not bound the {name} cost's formula closely"
        return "A cost has kinks" if shapes == {"convex"} else "A cost is not convex"
