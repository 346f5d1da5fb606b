"""The best plan that several descents find for a budget, and the cheapest for a target."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from epicordon.program.program import Limits
from epicordon.solvers.horizon.blocks import Blocks, Positions, least_of, spent
from epicordon.solvers.horizon.counter import ACCURACY, Counter
from epicordon.solvers.horizon.descent import TOLERANCE, Descent, descend, scales_of, step_from
from epicordon.solvers.horizon.objective import Point, controls_of, evaluate, log_count
from epicordon.solvers.horizon.starts import concentrated, in_proportion
from epicordon.solvers.horizon.step import Step

log = logging.getLogger(__name__)

# Descents whose values differ by less have found the same plan.
_SAME_VALUE = 1e-4
# A plan is near another within this much value, if at most this share of its money differs.
_NEAR = ((0.03, 0.15), (0.003, 0.4))
# How far under a target a plan aims, so that the error of either integrator cannot take it over.
_TARGET_MARGIN = 1e-6
# The work for further starts where there may be many local minima, in terms × steps × starts.
_FURTHER_WORK = 4e6
_MOST_FURTHER_STARTS = 12
_ENOUGH_AGREEING = 4


@dataclass(frozen=True, eq=False)
class Found:
    descent: Descent
    bound: float = -np.inf
    """On the value, if the search proved one along the way."""
    is_cheapest: bool = True


@dataclass(frozen=True, eq=False)
class Search:
    counter: Counter
    blocks: Blocks
    limits: Limits
    weights: Sequence[Positions]
    """Ways to share out the money, with a weight for each lever. No plan found is worse."""

    @property
    def _is_large(self) -> bool:
        return self.counter.work > _FURTHER_WORK

    def evaluate(self, positions: Positions) -> Point:
        return evaluate(self.counter, self.blocks, positions)

    def precise(self, positions: Positions) -> float:
        return log_count(self.counter.precise(controls_of(self.blocks, positions))[0])

    def descend(self, budget: float, start: Point, rival: Descent | None = None) -> Descent:
        """A descent is abandoned when it nears the rival's plan, or gains on it too slowly."""

        behind = [np.inf]

        def abandon(point: Point) -> bool:
            if rival is None or point.value < rival.value:
                return False
            behind.append(min(point.value - rival.value, behind[-1]))
            if len(behind) > 10 and behind[-9] - behind[-1] < behind[-1] / 4:
                return True
            apart = 0.0
            for name, x in rival.point.positions.items():
                block = self.blocks[name]
                apart += np.abs(block.costs(point.positions[name]) - block.costs(x)).sum()
            apart /= max(spent(self.blocks, rival.point.positions), 1e-300)
            return any(point.value < rival.value + gap and apart <= share for gap, share in _NEAR)

        tolerance = TOLERANCE * (5 if self._is_large else 1)
        found = descend(self.evaluate, self.blocks, budget, start, self.limits, tolerance, abandon)
        log.info("descent %s at a count of %.7g", found.ending, math.exp(min(found.value, 700)))
        return found

    def best_for(self, budget: float, known: Sequence[Positions], further: bool = True) -> Descent:
        """From the `known` plans, which must be affordable, and from starts of its own."""
        blocks = self.blocks
        shared = [in_proportion(blocks, budget, weights) for weights in self.weights]
        starts = self._by_value([*known, *shared])
        best = self.descend(budget, starts[0])
        is_rugged = self._may_be_rugged(best)
        # Where one minimum is expected, the start least like the first is check enough.
        for start in reversed(starts[1:]):
            best, agrees = self._challenge(best, budget, start)
            is_rugged |= not agrees
            if not is_rugged or (agrees and self._is_large):
                break
        agreeing = 0.0
        for start in self._further_starts(budget, best) if is_rugged and further else ():
            best, agrees = self._challenge(best, budget, start)
            agreeing = agreeing + 1 if agrees else -np.inf
            if agreeing == _ENOUGH_AGREEING:
                break
        if self.counter.refine(controls_of(blocks, best.point.positions), 10 * ACCURACY):
            return self.descend(budget, self.evaluate(best.point.positions))
        return best

    def _challenge(self, best: Descent, budget: float, start: Point) -> tuple[Descent, bool]:
        """The better plan, and whether the start led to the same one."""
        if self.limits.out_of_time():
            return best, True
        found = self.descend(budget, start, best)
        margin = _NEAR[0][0] if found.ending == "abandoned" else _SAME_VALUE
        agrees = abs(found.value - best.value) < margin
        return found if found.value < best.value - TOLERANCE else best, agrees

    def _by_value(self, plans: Sequence[Positions]) -> list[Point]:
        """The best first, without repeats."""
        points = {
            point.value: point for point in map(self.evaluate, plans or [least_of(self.blocks)])
        }
        return [points[value] for value in sorted(points)]

    def _may_be_rugged(self, best: Descent) -> bool:
        """Local minima come from costs that are not convex, from protection, whose returns grow,
        and from epidemics that use up their susceptible people."""
        at_stake = np.mean([c.weights @ c.start.susceptible for c in self.counter.grids])
        is_small = sum(block.low.size for block in self.blocks.values()) <= 30
        is_convex = all(block.shape == "convex" for block in self.blocks.values())
        return is_small or not is_convex or best.value > log_count(0.02 * at_stake)

    def _further_starts(self, budget: float, best: Descent) -> Iterator[Point]:
        count = int(np.clip(_FURTHER_WORK / self.counter.work, 0, _MOST_FURTHER_STARTS))
        if count and not self.limits.out_of_time():
            drawn = concentrated(self.blocks, budget, best.point.benefits)
            yield from map(self.evaluate, islice(drawn, count))

    def answer(
        self, budget: float, target: float | None, known: Sequence[Positions], thorough: bool = True
    ) -> Descent:
        """The cheapest plan whose precise value meets the target, or else the best for the budget.

        Unless it is `thorough`, it descends only from the best of the `known` plans.
        """
        blocks, least = self.blocks, least_of(self.blocks)
        if target is not None and self.precise(least) <= target:
            return Descent(self.evaluate(least), Step(least), "converged")
        enough = None if target is None else self._enough_for(target, budget, known)
        if enough is not None:
            best = Descent(enough, Step(enough.positions), "converged")
        elif thorough:
            best = self.best_for(budget, known)
        else:
            best = self.descend(budget, self._by_value(known)[0])
        if target is None or self.precise(best.point.positions) > target:
            return best
        best = self._saving(best, target)
        for _ in range(3 * thorough):
            rival = self.best_for(spent(blocks, best.point.positions), [best.point.positions])
            if (
                rival.value > best.value - _SAME_VALUE
                or self.precise(rival.point.positions) > target
            ):
                break
            best = self._saving(rival, target)
        return best

    def _enough_for(self, target: float, budget: float, known: Sequence[Positions]) -> Point | None:
        """A plan that meets the target, if a known one or an even spread of some money does."""
        blocks, least = self.blocks, spent(self.blocks, least_of(self.blocks))
        most = min(budget, sum(block.everything for block in blocks.values())) - least
        evenly = (
            in_proportion(blocks, least + share * most, self.weights[0])
            for share in np.logspace(-9, -1, 5)
        )
        for plans in (known, evenly):
            for point in map(self.evaluate, plans):
                if point.value < target + 30 * ACCURACY and self.precise(point.positions) <= target:
                    return point
        return None

    def _saving(self, best: Descent, target: float) -> Descent:
        """Newton's method on the money, whose price is the slope of the value, within a bracket."""
        short = least = spent(self.blocks, least_of(self.blocks))
        money = enough = spent(self.blocks, best.point.positions)
        latest = self.descend(money, best.point)
        if (value := self.precise(latest.point.positions)) <= target:
            best = latest
        for attempt in range(60):
            if value <= target and value >= target - 20 * _TARGET_MARGIN:
                break
            if enough - short <= 1e-9 * enough:
                break
            if self.limits.out_of_time():
                return replace(best, ending="time")
            price = latest.step.price
            money += (value - target + 5 * _TARGET_MARGIN) / price if price > 0 else np.inf
            if not short < money < enough or attempt % 8 == 7:
                money = short + (enough - short) * (0.5 if short > least else 0.1)
            latest = self.descend(money, self.evaluate(self._moved_to(money, latest.point)))
            value = latest.value
            if abs(value - target) < 30 * ACCURACY:
                value = self.precise(latest.point.positions)
            if value <= target - _TARGET_MARGIN / 2:
                best, enough = latest, min(money, spent(self.blocks, latest.point.positions))
            else:
                short = money
        return best

    def _moved_to(self, money: float, point: Point) -> Positions:
        return step_from(self.blocks, money, point, scales_of(self.blocks, point), 0.1).positions
