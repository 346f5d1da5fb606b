"""The best plan that obeys `at_most`, `levels` and `fixed_cost`, and a bound on all such plans.

A few selections are simply all tried. Otherwise greedy and rounded selections are improved by
exchanges, and then an integer program over the cuts proposes what might still be better, until
nothing is left or the allowed work is done (outer approximation).
"""

from dataclasses import dataclass
from itertools import islice
from typing import Generic

import numpy as np

from epicordon.base.arrays import Indices
from epicordon.base.errors import EpicordonError
from epicordon.solvers.search.discrete.master import Master
from epicordon.solvers.search.discrete.options import NOTHING, Options
from epicordon.solvers.search.discrete.pool import Pool
from epicordon.solvers.search.discrete.question import Box, Objective, Plan, Question
from epicordon.solvers.search.discrete.relaxation import relax
from epicordon.solvers.search.discrete.swapping import greedy, improve, prune
from epicordon.solvers.search.discrete.trials import SAME_COST, Trial, Trials

# How much of the allowed work may be done by the end of each phase.
_SWAPPING, _PROVING = 0.7, 1.5
_MOST_CANDIDATES, _FEW_CUTS = 600, 400
_MOST_PROPOSALS = 150
# For HiGHS in all, in nodes × coefficients. A program's first node counts as many.
_INTEGER_WORK = 4e7
_FIRST_NODE = 100


@dataclass(frozen=True, eq=False)
class Found(Generic[Plan]):
    outcome: Plan
    spent: float
    """With the fees."""
    bound: float
    """No allowed plan has a lower value for the budget or, if a target is met, for `spent`."""
    optimal: bool
    """The bound meets the value and, if a target is met, no cheaper plan meets it."""
    notes: tuple[str, ...]


def search_discrete(objective: Objective[Plan], question: Question) -> Found[Plan]:
    """Answer a question in which some block has whole decisions."""
    options = Options(question)
    if not options.fits(options.required, question.budget):
        raise EpicordonError(
            "No plan gives every lever its minimum within `levels`, `at_most`, `fixed_cost`, the "
            "caps and the budget. Lower the minimum, or loosen one of those."
        )
    search = _Search(Trials(objective, options))
    if not search.try_all():
        search.find_plans()
        search.prove()
    return search.result()


class _Search(Generic[Plan]):
    def __init__(self, trials: Trials[Plan]) -> None:
        self.trials, self.options, self.question = trials, trials.options, trials.question
        self.bound = -np.inf
        """On the value of the selections that are not `excluded`."""
        self.cheapest = False
        """Whether none of those selections meets the target for less."""
        self.excluded: list[Indices] = []
        self.failed = False

    def try_all(self) -> bool:
        """Try every selection, if there are few."""
        trials, question = self.trials, self.question
        most = question.optimisations // 3 if self.options.continuous else question.assessments // 8
        every = list(islice(self.options.every_selection(trials.money()), most + 1))
        if len(every) > most:
            return False
        for selection in every:
            if question.out_of_time():
                return False
            trials.run(selection)
        for selection in every:
            if self._floor(selection) < self._sought() and trials.within(_PROVING):
                trials.run(selection, thorough=True)
        self.bound, self.cheapest, self.excluded = np.inf, True, every
        return True

    def find_plans(self) -> None:
        trials, options = self.trials, self.options
        starts: list[Trial[Plan]] = []
        if options.continuous:
            starts.append(self._from_the_unlimited_plan())
            if self._closed():
                return
        counted = any(block.at_most is not None for block in options.blocks.values())
        if counted:
            starts.append(greedy(trials, per_cost=False))
        if not counted or options.cost.any() or options.fee.any():
            starts.append(greedy(trials, per_cost=True))
        steps = int(np.clip(self.question.assessments // 16, 3, 100))
        starts += map(trials.run, relax(trials, steps))
        starts = sorted(starts, key=lambda one: sum(trials.better(other, one) for other in starts))
        patience = self.question.optimisations if options.continuous else self.question.assessments
        for start in dict.fromkeys(starts):
            if not self._closed():
                trials.add_cut(improve(trials, start, _SWAPPING, max(patience // 8, 4)).outcome)

    def _from_the_unlimited_plan(self) -> Trial[Plan]:
        """Keep the most valuable levers of the plan that ignores the whole decisions."""
        trials, options, blocks = self.trials, self.options, self.options.blocks
        high = {name: block.high for name, block in blocks.items()}
        caps = {name: block.cap for name, block in blocks.items() if block.cap is not None}
        box = Box(
            {name: block.low for name, block in blocks.items()}, high, self.question.budget, caps
        )
        outcome = trials.optimise(box, thorough=False)
        worth = options.worth(options.priced(trials.objective.tangent(outcome)))
        wanted = np.flatnonzero(
            (worth > 0) | (options.in_use(outcome.efforts) & ~options.fee.any())
        )
        order = wanted[np.argsort(-worth[wanted], kind="stable")]
        trial = trials.run(options.packed(options.required, order, options.most_money, len(order)))
        trials.add_cut(outcome)
        trials.add_cut(trial.outcome)
        return trial

    def prove(self) -> None:
        """Try what the integer program proposes, until it has nothing left to propose."""
        trials, work = self.trials, _INTEGER_WORK
        for _ in range(_MOST_PROPOSALS):
            # With the work done, a program that is still small may yet raise the bound.
            last = not trials.within(_PROVING)
            if self._closed() or self.question.out_of_time():
                return
            if last and len(trials.cuts) > _FEW_CUTS:
                return
            saving = trials.meets_target(trials.best) and not self.cheapest
            money, value = trials.money() * (1 - SAME_COST * saving), self._sought(saving)
            candidates = self._candidates(money, value)
            cuts = [cut for cut in trials.cuts if np.isfinite(cut.constant)]
            size = (len(candidates) + 20) * (len(cuts) + len(self.excluded) + 20)
            nodes = int(work / size) - _FIRST_NODE
            if not cuts or len(candidates) > _MOST_CANDIDATES or nodes < 1:
                return
            master = Master(self.options, candidates, money, value)
            proposal = master.solve(cuts, self.excluded, saving, nodes)
            work -= size * (proposal.nodes + _FIRST_NODE)
            if saving:
                self.cheapest = proposal.bound > money
            else:
                self.bound = max(self.bound, min(proposal.bound, value))
            if last:
                return
            if proposal.selection is not None:
                pool = Pool(self.options, trials.cuts, candidates, money)
                self._explore(proposal.selection, pool, saving)
                if pool.gave_up:
                    return
            elif proposal.bound < np.inf:
                self.failed = proposal.bound == -np.inf
                return

    def _explore(self, start: Indices, pool: Pool, saving: bool) -> None:
        """Try a proposal and all that is in doubt around it, which is quicker than asking again."""
        trials, best = self.trials, self.trials.best
        self._follow(start)
        followed = {one.tobytes() for one in (start, *self.excluded)}
        for selection in pool.in_doubt(start, self._sought(saving)):
            if trials.best is not best or not trials.within(_PROVING):
                return
            if selection.tobytes() not in followed:
                self._follow(selection)

    def _follow(self, selection: Indices) -> None:
        """Try a proposal, and see that it is not made again."""
        trials = self.trials
        if not self.options.fits(selection, self.options.most_money):
            # HiGHS's tolerances let it through.
            self.excluded.append(selection)
            return
        cut = trials.add_cut(trials.run(selection).outcome)
        paid = np.unique(self.options.payer[selection])
        least = cut.constant - cut.gain[selection].sum() + cut.fee[paid].sum()
        if least - cut.price * trials.money() < trials.level + self.question.tolerance:
            self.excluded.append(selection)
            if self._floor(selection) < self._sought():
                trials.run(selection, thorough=True)

    def _candidates(self, money: float, value: float) -> Indices:
        """The options that fit, and that no single cut rules out."""
        options = self.options
        possible = (options.usage <= options.room(NOTHING, money)[:, None]).all(axis=0)
        for cut in self.trials.cuts:
            possible &= options.least(cut, money)[1] <= value
        return np.flatnonzero(possible)

    def _sought(self, saving: bool = False) -> float:
        """The value that a plan must reach to be better, or else to be a cheaper answer."""
        if not saving:
            return self.trials.best.value - self.question.tolerance / 2
        # An open range meets a target exactly, so there a cheaper plan must be seen to beat it.
        return self.trials.level - self.options.continuous * self.question.tolerance / 2

    def _floor(self, selection: Indices, saving: bool = False) -> float:
        if not self.options.fits(selection, self.trials.money() * (1 - SAME_COST * saving)):
            return np.inf
        return self.trials.tried[selection.tobytes()].outcome.floor

    def _cut_bound(self, saving: bool = False) -> float:
        money = self.trials.money() * (1 - SAME_COST * saving)
        return max((self.options.least(cut, money)[0] for cut in self.trials.cuts), default=-np.inf)

    def _closed(self) -> bool:
        """Whether only the excluded selections could be better."""
        trials = self.trials
        if trials.meets_target(trials.best) and not self.cheapest:
            self.cheapest = trials.best.spent == 0 or self._cut_bound(True) > self._sought(True)
            if not self.cheapest:
                return False
        return max(self.bound, self._cut_bound()) >= self._sought()

    def result(self) -> Found[Plan]:
        trials, tolerance = self.trials, self.question.tolerance
        if not self.question.out_of_time():
            trials.run(trials.best.selection, thorough=True)
        prune(trials)
        best = trials.best
        floors = map(self._floor, self.excluded)
        bound = min(max(min([self.bound, *floors]), self._cut_bound()), best.value)
        notes = []
        if best.value - bound > tolerance:
            notes.append(
                "The search among whole decisions did not close the gap. "
                "The best possible plan lies between the lower bound and this one."
            )
        elif trials.meets_target(best) and not self._is_cheapest():
            notes.append(
                "No plan does better for the same money, but the search among whole decisions did "
                "not prove that no cheaper plan meets the target."
            )
        if notes and self.failed:
            notes.append("HiGHS stopped on an integer program without an answer.")
        if notes and self.question.out_of_time():
            notes.append("The time limit stopped the search.")
        return Found(best.outcome, best.spent, bound, not notes, tuple(notes))

    def _is_cheapest(self) -> bool:
        least = self._sought(True) - self.options.continuous * self.question.tolerance / 2
        if self.trials.best.spent == 0 or self._cut_bound(True) > least:
            return True
        return self.cheapest and all(self._floor(one, True) > least for one in self.excluded)
