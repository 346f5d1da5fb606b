"""A policy at its fair best: the split of money and the schedules that serve it best."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import permutations

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.evidence.policies.rules import Policy
from epicordon.model.problem import Problem
from epicordon.numerics.roots import last_within
from epicordon.program.effects import Efforts

# Keeps a sum of rounded costs under the budget.
_MARGIN = 1 - 1e-12
_FINEST_STEP = 1 / 32
_THRESHOLD_PRECISION = 1e-7
_THRESHOLD_ROUNDS = 4
# The fall in growth rate, in units of mean δ, that earns another round.
_WORTHWHILE = 1e-5


@dataclass(frozen=True)
class Tactic:
    """For each lever, its money and which of the policy's schedules spends it."""

    money: tuple[float, ...]
    schedule: tuple[int, ...]


class Tuner:
    """Searches a policy's tactics. Each search tries at most `trials` changes to its opening."""

    def __init__(self, problem: Problem, policy: Policy, trials: int) -> None:
        self._problem, self._policy, self._trials = problem, policy, trials
        levers = problem.levers.values()
        self._full = np.array([lever.cost(lever.reach).sum() for lever in levers])
        self._room = np.minimum(self._full, [np.inf if v.cap is None else v.cap for v in levers])
        self._rates: dict[Tactic, float] = {}
        self._log_vector: Floats | None = None
        self._effort = lru_cache(maxsize=24)(self._lever_effort)

    def efforts(self, tactic: Tactic) -> Efforts:
        choices = zip(self._problem.levers, tactic.schedule, tactic.money, strict=True)
        return {name: self._effort(k, *choice) for k, (name, *choice) in enumerate(choices)}

    def growth_rate(self, tactic: Tactic) -> float:
        if tactic not in self._rates:
            found = self._problem.growth(self.efforts(tactic), self._log_vector)
            self._rates[tactic], self._log_vector = found.upper, found.log_vector
        return self._rates[tactic]

    def best(self, budget: float, known: Tactic | None = None) -> Tactic:
        """The tactic with the lowest growth rate that a pattern search finds for this budget."""
        budget = min(budget, self._room.sum())
        tactic = known or self._opening(budget)
        step, last_trial = 1 / 4, len(self._rates) + self._trials
        while step >= _FINEST_STEP:
            to_beat = self.growth_rate(tactic) - 1e-9 * self._problem.rate_unit
            for rival in self._neighbours(tactic, step * budget):
                if len(self._rates) >= last_trial:
                    return tactic
                if self.growth_rate(rival) < to_beat:
                    tactic = rival
                    break
            else:
                step /= 2
        return tactic

    def threshold_cost(self, guess: float) -> float:
        """The least money with which the policy brings the growth rate to 0, or NaN.

        The search starts from the tactic that is best for the money in `guess`, which may be NaN.
        """
        if self.growth_rate(self.best(0)) <= 0:
            return 0.0
        most = float(self._room.sum())
        saturated = self.best(most)
        if self.growth_rate(saturated) > 0:
            return math.nan
        cost, tactic = most, self.best(most / 2 if math.isnan(guess) else guess)
        if self.growth_rate(self._resized(tactic, most)) > 0:
            tactic = saturated
        for _ in range(_THRESHOLD_ROUNDS):
            cost = self._least_money(tactic, cost)
            at_threshold = self._resized(tactic, cost)
            # A tactic that suited another amount may be a poor place to start from.
            tactic = min(self.best(cost, at_threshold), self.best(cost), key=self.growth_rate)
            if self.growth_rate(tactic) > -_WORTHWHILE * self._problem.rate_unit:
                break
        return cost

    def _least_money(self, tactic: Tactic, enough: float) -> float:
        return least_containing(lambda m: self.growth_rate(self._resized(tactic, m)), enough)

    def _lever_effort(self, lever: int, schedule: int, money: float) -> Floats:
        chosen = self._policy.schedules[lever][schedule]
        return chosen.lever.reach if money >= self._full[lever] else chosen.effort(money * _MARGIN)

    def _resized(self, tactic: Tactic, budget: float) -> Tactic:
        return replace(tactic, money=self._divide(budget, np.array(tactic.money)))

    def _divide(self, budget: float, shares: Floats) -> tuple[float, ...]:
        """Divide in proportion to `shares`. What one resource cannot take goes to the others."""
        full = np.full(len(shares), budget >= self._room.sum())
        money = self._room.copy()
        while not full.all():
            open_shares = shares[~full] if shares[~full].any() else np.ones((~full).sum())
            left = max(budget - self._room[full].sum(), 0)
            money[~full] = left * (open_shares / open_shares.sum())
            if (money <= self._room).all():
                break
            full |= money > self._room
            money[full] = self._room[full]
        return tuple(money.tolist())

    def _opening(self, budget: float) -> Tactic:
        """The best schedule for the policy's own split or an even one, then the best split."""
        count, own = len(self._room), self._policy.own_split
        splits = [self._divide(budget, shares) for shares in (np.ones(count), *np.eye(count))]
        first = self._divide(budget, own(budget)) if own else splits[0]
        schedules = range(max(map(len, self._policy.schedules), default=1))
        tactic = min((Tactic(first, (k,) * count) for k in schedules), key=self.growth_rate)
        return min((replace(tactic, money=m) for m in (first, *splits)), key=self.growth_rate)

    def _neighbours(self, tactic: Tactic, step: float) -> Iterator[Tactic]:
        for giver, taker in permutations(range(len(self._room)), 2):
            money = list(tactic.money)
            moved = min(step, money[giver], self._room[taker] - money[taker])
            money[giver] -= moved
            money[taker] = min(money[taker] + moved, self._room[taker])
            yield replace(tactic, money=tuple(money))
        for lever, schedules in enumerate(self._policy.schedules):
            for other in range(len(schedules)):
                chosen = (*tactic.schedule[:lever], other, *tactic.schedule[lever + 1 :])
                yield replace(tactic, schedule=chosen)


def least_containing(growth_rate: Callable[[float], float], enough: float) -> float:
    """The least x at which a falling `growth_rate` is at most 0, given that `enough` is one."""

    def after_shrinking(log_factor: float) -> float:
        return growth_rate(enough * math.exp(-log_factor))

    near, far = 0.0, 1.0
    while far < 200 and after_shrinking(far) <= 0:
        near, far = far, 2 * far
    return enough * math.exp(-last_within(after_shrinking, near, far, _THRESHOLD_PRECISION))
