"""The selections that were tried, the best of them, and the work that remains."""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from epicordon.base.arrays import Indices
from epicordon.solvers.search.discrete.options import Options, PricedCut
from epicordon.solvers.search.discrete.question import Box, Efforts, Objective, Plan

# Plans whose costs differ by less than this share cost the same.
SAME_COST = 1e-6


@dataclass(frozen=True, eq=False)
class Trial(Generic[Plan]):
    selection: Indices
    outcome: Plan
    spent: float
    thorough: bool

    @property
    def value(self) -> float:
        return self.outcome.value


class Trials(Generic[Plan]):
    def __init__(self, objective: Objective[Plan], options: Options) -> None:
        self.objective, self.options, self.question = objective, options, options.question
        self.assessments = self.optimisations = 0
        self.tried: dict[bytes, Trial[Plan]] = {}
        self.cuts: list[PricedCut] = []
        self.best = self._evaluated(options.required, options.box(options.required), False)

    def run(self, selection: Indices, thorough: bool = False) -> Trial[Plan]:
        """The outcome of a selection that fits."""
        trial = self.tried.get(selection.tobytes())
        if trial is None or thorough > trial.thorough:
            box, best = self.options.box(selection), self.best
            if self.meets_target(best):
                fees = self.options.fee[np.unique(self.options.payer[selection])].sum()
                box = replace(box, rival_money=best.spent - fees)
            else:
                box = replace(box, rival_value=best.value)
            trial = self._evaluated(selection, box, thorough)
        if self.better(trial, self.best):
            self.best = trial
        idle = ~self.options.in_use(trial.outcome.efforts)[selection]
        if self.options.fee[self.options.payer[selection[idle]]].any():
            # The fees of ranges that were left unused can buy something else.
            fewer = self.run(selection[~idle])
            return fewer if self.better(fewer, trial) else trial
        return trial

    def assess(self, efforts: Efforts) -> Plan:
        self.assessments += 1
        return self.objective.assess(efforts)

    def optimise(self, box: Box, thorough: bool) -> Plan:
        self.optimisations += 4 if thorough else 1
        return self.objective.optimise(box, thorough)

    def _evaluated(self, selection: Indices, box: Box, thorough: bool) -> Trial[Plan]:
        fixed = all(np.array_equal(box.low[name], box.high[name]) for name in box.low)
        outcome = self.assess(box.low) if fixed else self.optimise(box, thorough)
        thorough |= outcome.value - outcome.floor <= self.question.tolerance / 2
        trial = Trial(selection, outcome, self.options.spent(outcome.efforts), thorough or fixed)
        self.tried[selection.tobytes()] = trial
        return trial

    def meets_target(self, trial: Trial[Plan]) -> bool:
        return self.question.target is not None and trial.value <= self.question.target

    def better(self, one: Trial[Plan], other: Trial[Plan]) -> bool:
        """For a target, cost decides and value breaks ties. For a budget it is the reverse."""
        if self.meets_target(one) != self.meets_target(other):
            return self.meets_target(one)
        saving, gain = other.spent - one.spent, other.value - one.value
        if self.meets_target(one) and abs(saving) > 1e-12 * other.spent:
            return saving > 0
        if abs(gain) > 1e-3 * self.question.tolerance:
            return gain > 0
        return saving > SAME_COST * other.spent

    def money(self, trial: Trial[Plan] | None = None) -> float:
        """The most that a plan may cost if it is to rival this one, or else the best."""
        trial = trial or self.best
        return trial.spent if self.meets_target(trial) else self.options.most_money

    @property
    def level(self) -> float:
        """No plan with a higher value is of interest."""
        target = self.question.target
        return self.best.value if target is None else max(self.best.value, target)

    def add_cut(self, outcome: Plan) -> PricedCut:
        self.cuts.append(self.options.priced(self.objective.cut(outcome, self.level)))
        return self.cuts[-1]

    def within(self, share: float) -> bool:
        """Whether less than this multiple of the allowed work is done, and there is still time."""
        question = self.question
        return (
            self.assessments < share * question.assessments
            and self.optimisations < share * question.optimisations
            and not question.out_of_time()
        )
