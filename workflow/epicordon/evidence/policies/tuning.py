"""The split of money between resources, and the ways to spend it, that serve a policy best."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, permutations

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.evidence.policies.rules import Policy
from epicordon.evidence.policies.scoring import Scorer
from epicordon.evidence.policies.search_size import SearchSize
from epicordon.evidence.policies.spending import EXACT
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem, Schedule
from epicordon.numerics.roots import least_enough
from epicordon.planning.tables import spending
from epicordon.program.effects import Efforts

_FINEST_STEP = 1 / 32
# A score at this distance from the threshold is far from it.
_FAR = 0.05


@dataclass(frozen=True)
class Allocation:
    """For each resource, its money beyond what is owed, and the policy's way that spends it."""

    money: tuple[float, ...]
    way: tuple[int, ...]


def _total(allocation: Allocation) -> float:
    return sum(allocation.money)


class Tuner:
    """A pattern search among one policy's allocations, on estimated scores."""

    def __init__(self, problem: Problem, policy: Policy, scorer: Scorer, size: SearchSize) -> None:
        self._problem, self._policy, self._scorer, self._size = problem, policy, scorer, size
        ranges = [self._range(k, levers) for k, levers in enumerate(problem.levers.values())]
        self._owed, self._full, most = np.reshape(ranges, (-1, 3)).T
        self._room = np.maximum(most - self._owed, 0)
        self._scores: dict[Allocation, float] = {}
        self._known_above: dict[Allocation, float] = {}
        self._trials = 0
        self._effort = lru_cache(maxsize=24 if size.trials else 6)(self._resource_effort)

    def schedule(self, allocation: Allocation, precision: float = EXACT) -> Schedule:
        plain = self._plain(allocation)
        choices = zip(self._problem.levers, plain.way, plain.money, strict=True)
        efforts = {n: self._effort(k, *rest, precision) for k, (n, *rest) in enumerate(choices)}
        return self._in_periods(efforts)

    def score(self, allocation: Allocation, to_beat: float = math.inf) -> float:
        """The estimate, or infinity if it is clearly above `to_beat`."""
        plain = self._plain(allocation)
        if plain not in self._scores and to_beat > self._known_above.get(plain, -math.inf):
            self._trials += 1
            score = self._scorer.estimate(self._trial(plain), to_beat)
            if score < math.inf:
                self._scores[plain] = score
            self._known_above[plain] = to_beat
        return self._scores.get(plain, math.inf)

    def best_along(self, budgets: list[float]) -> list[Allocation]:
        """The best for each budget. Each also tries what suits the budgets on either side."""
        found = {budget: self.best(budget) for budget in sorted(budgets)}
        if self._size.trials:
            for lower, higher in pairwise(list(found)):
                found[higher] = self.or_like(found[higher], [found[lower]])
                found[lower] = self.or_like(found[lower], [found[higher]])
        return [found[budget] for budget in budgets]

    def best(self, budget: float) -> Allocation:
        return self._tuned(max(budget - self._owed.sum(), 0))

    def or_like(self, allocation: Allocation, others: Iterable[Allocation]) -> Allocation:
        """The allocation, unless its money does better when it is spent as another is."""
        alike = (self._resized(other, _total(allocation)) for other in others)
        found = self._lowest([allocation, *alike])
        return found if found == allocation else self._improved(found)

    def at_threshold(
        self, tuned: Iterable[Allocation], exact: Callable[[Schedule], float]
    ) -> Allocation | None:
        """The cheapest allocation found whose `exact` score is at most 0, or None.

        The search starts from the one of the `tuned` allocations that is closest to that.
        """
        tuned, most, slack = list(tuned), float(self._room.sum()), self._size.tolerance
        nothing = self._resized(self._opening(0), 0)
        if all(self.score(each) <= slack for each in tuned) and exact(self.schedule(nothing)) <= 0:
            return nothing
        if not most:
            return None
        starts = [each for each in tuned if any(each.money)] or [self._tuned(most / 2)]
        found = min(starts, key=lambda each: abs(self.score(each)))
        short = max((each for each in starts if self.score(each) > 0), key=_total, default=nothing)
        opened_at = _total(found)
        for _ in range(self._size.threshold_rounds):
            before = self._just_enough(found)
            money = _total(before)
            found = self._improved(before)
            # What suited quite another amount may be a poor place to start from.
            if abs(math.log(money / opened_at)) > 0.05:
                found, opened_at = self._lowest([found, self._tuned(money)]), money
            if self.score(found) > self.score(before) - slack:
                if (leaner := self._without_waste(found)) is None:
                    break
                found = leaner
            if self._size.trials and self.score(found) < -_FAR and self.score(short) > 0:
                # What is best with so much to spare would only creep toward the threshold.
                share = self.score(short) / (self.score(short) - self.score(found))
                opened_at = _total(short) + share * (money - _total(short))
                probe = self.or_like(self._tuned(opened_at), [found])
                found, short = (probe, short) if self.score(probe) < _FAR else (found, probe)
        if self.score(found := self._just_enough(found)) > 10 * slack:
            return None
        money = self._least_money(
            found, lambda a: exact(self.schedule(a)), self._size.threshold_slack, 10 * slack
        )
        return None if math.isnan(money) else self._resized(found, money)

    def _just_enough(self, allocation: Allocation) -> Allocation:
        """Resized so that its estimate is safely below 0, or with all the money it can take."""
        slack = self._size.tolerance
        money = self._least_money(allocation, lambda a: self.score(a) + slack, 2 * slack, 0.5)
        return self._resized(allocation, self._room.sum() if math.isnan(money) else money)

    def _without_waste(self, allocation: Allocation) -> Allocation | None:
        """Where the score is flat, a resource's money can go without being missed."""
        money = allocation.money
        for share in (0, 0.5, 0.8):
            for k in np.flatnonzero(money) if np.count_nonzero(money) > 1 else ():
                leaner = replace(allocation, money=(*money[:k], share * money[k], *money[k + 1 :]))
                if self._size.trials and self.score(leaner, 0.0) < -self._size.tolerance:
                    return leaner
        return None

    def _least_money(
        self, start: Allocation, score: Callable[[Allocation], float], slack: float, stride: float
    ) -> float:
        guess, most = _total(start), float(self._room.sum())
        return least_enough(lambda m: score(self._resized(start, m)), guess, most, slack, stride)

    def _tuned(self, money: float) -> Allocation:
        return self._improved(self._opening(money))

    def _improved(self, allocation: Allocation) -> Allocation:
        step, last_trial = 1 / 4, self._trials + self._size.trials
        tangent: tuple[Allocation, Efforts | None] | None = None
        while step >= _FINEST_STEP:
            for rival in self._neighbours(allocation, step * _total(allocation)):
                if self._trials >= last_trial:
                    return allocation
                to_beat = self.score(allocation) - self._size.tolerance / 10
                if self._known_above.get(rival, -math.inf) < to_beat:
                    if tangent is None or tangent[0] != allocation:
                        tangent = allocation, self._scorer.slopes(self._trial(allocation))
                    if self._leads_uphill(allocation, rival, tangent[1]):
                        self._known_above[rival] = to_beat
                if self.score(rival, to_beat) < to_beat:
                    allocation = rival
                    break
            else:
                step /= 2
        return allocation

    def _leads_uphill(self, start: Allocation, end: Allocation, slopes: Efforts | None) -> bool:
        """A convex score lies above its tangent, so such a move need not be scored."""
        if slopes is None:
            return False
        before, after = self._trial(start)[0], self._trial(end)[0]
        changed = [name for name in before if after[name] is not before[name]]
        return sum(float(slopes[name] @ (after[name] - before[name])) for name in changed) <= 0

    def _opening(self, money: float) -> Allocation:
        """The best way for the policy's own split or an even one, then the best split."""
        count, own, ways = len(self._room), self._policy.own_split, self._policy.ways
        splits = [self._divide(money, shares) for shares in (np.ones(count), *np.eye(count))]
        first = self._divide(money, own(money)) if own else splits[0]
        alike = range(max(map(len, ways), default=1))
        found = self._lowest(
            Allocation(first, tuple(min(k, len(each) - 1) for each in ways)) for k in alike
        )
        return self._lowest(replace(found, money=split) for split in (first, *splits))

    def _lowest(self, allocations: Iterable[Allocation]) -> Allocation:
        best, *rivals = dict.fromkeys(allocations)
        for rival in rivals:
            if self.score(best) > self.score(rival, self.score(best)):
                best = rival
        return best

    def _neighbours(self, allocation: Allocation, step: float) -> Iterator[Allocation]:
        rivals = []
        for giver, taker in permutations(range(len(self._room)), 2):
            money = list(allocation.money)
            moved = min(step, money[giver], self._room[taker] - money[taker])
            money[giver] -= moved
            money[taker] = min(money[taker] + moved, self._room[taker])
            rivals.append(replace(allocation, money=tuple(money)))
        for k, ways in enumerate(self._policy.ways):
            for other in range(len(ways)):
                chosen = (*allocation.way[:k], other, *allocation.way[k + 1 :])
                rivals.append(replace(allocation, way=chosen))
        plain = self._plain(allocation)
        return (rival for rival in rivals if self._plain(rival) != plain)

    def _resized(self, allocation: Allocation, money: float) -> Allocation:
        if math.isclose(money, _total(allocation), rel_tol=1e-15):
            return allocation
        return replace(allocation, money=self._divide(money, np.array(allocation.money)))

    def _divide(self, total: float, shares: Floats) -> tuple[float, ...]:
        """Divide in proportion to `shares`. What one resource cannot take goes to the others."""
        full = np.full(len(shares), total >= self._room.sum())
        money = self._room.copy()
        while not full.all():
            open_shares = shares[~full] if shares[~full].any() else np.ones((~full).sum())
            left = max(total - self._room[full].sum(), 0)
            money[~full] = left * (open_shares / open_shares.sum())
            if (money <= self._room).all():
                break
            full |= money > self._room
            money[full] = self._room[full]
        return tuple(money.tolist())

    def _plain(self, allocation: Allocation) -> Allocation:
        """With no money, all ways are the same."""
        if all(allocation.money):
            return allocation
        ways = zip(allocation.way, allocation.money, strict=True)
        return Allocation(allocation.money, tuple(way if money else 0 for way, money in ways))

    def _trial(self, allocation: Allocation) -> Schedule:
        return self.schedule(allocation, self._size.tolerance)

    def _resource_effort(self, resource: int, way: int, money: float, precision: float) -> Floats:
        owed = self._owed[resource]
        # Just under the money, so that a sum of rounded costs stays within the budget.
        total = math.inf if money >= self._full[resource] - owed else (owed + money) * (1 - 1e-12)
        return self._policy.ways[resource][way].effort(total, precision)

    def _range(self, resource: int, levers: ResourceLevers) -> tuple[float, float, float]:
        """What the resource costs with no money to spare, with no end of it, and within its cap."""
        name, ways = levers.resource, self._policy.ways[resource]

        def cost(effort: Floats) -> float:
            alone = replace(self._problem, levers={name: levers})
            return spending(alone, self._in_periods({name: effort}))[name]

        owed = cost(ways[0].effort(0.0)) if levers.stock else 0.0
        full = max(cost(way.effort(math.inf)) for way in (ways if levers.discrete else ways[-1:]))
        return owed, full, full if levers.cap is None else min(full, levers.cap)

    def _in_periods(self, efforts: Efforts) -> Schedule:
        return [
            {name: x[period] if x.ndim > 1 else x for name, x in efforts.items()}
            for period in range(len(self._problem.period_ends))
        ]
