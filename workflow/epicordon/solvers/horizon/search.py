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

log = logging.getLogger(__name__)

# Descents whose values differ by less have found the same plan.
_SAME_VALUE = 1e-4
# How far under a target a plan aims, so that the error of either integrator cannot take it over.
_TARGET_MARGIN = 1e-6
# The work for further starts where there may be many local minima, in terms × steps × starts.
_FURTHER_WORK = 4e6
_MOST_FURTHER_STARTS = 12


@dataclass(frozen=True, eq=False)
class Search:
    counter: Counter
    blocks: Blocks
    limits: Limits
    weights: Sequence[Positions]
    """Ways to share out the money, with a weight for each lever. No plan found is worse."""

    def evaluate(self, positions: Positions) -> Point:
        return evaluate(self.counter, self.blocks, positions)

    def precise(self, positions: Positions) -> float:
        return log_count(self.counter.precise(controls_of(self.blocks, positions))[0])

    def descend(self, budget: float, start: Positions, rival: Descent | None = None) -> Descent:
        """A descent is abandoned when it is about to find the rival's plan again."""

        def abandon(point: Point) -> bool:
            if rival is None or point.value < rival.value:
                return False
            apart = 0.0
            for name, x in rival.point.positions.items():
                block = self.blocks[name]
                apart += np.abs(block.costs(point.positions[name]) - block.costs(x)).sum()
            is_near = apart <= 0.1 * spent(self.blocks, rival.point.positions)
            return point.value < rival.value + (0.01 if is_near else _SAME_VALUE / 10)

        point = self.evaluate(start)
        found = descend(self.evaluate, self.blocks, budget, point, self.limits, TOLERANCE, abandon)
        log.info("descent %s at a count of %.7g", found.ending, math.exp(min(found.value, 700)))
        return found

    def best_for(self, budget: float, known: Sequence[Positions] = ()) -> Descent:
        """From the `known` plans, which must be affordable, and from starts of its own."""
        blocks = self.blocks
        shared = [in_proportion(blocks, budget, weights) for weights in self.weights]
        starts = self._by_value([*known, *shared]) or [least_of(blocks)]
        best = self.descend(budget, starts[0])
        is_rugged = self._may_be_rugged(best)
        for start in starts[1:]:
            best, agrees = self._challenge(best, budget, start)
            is_rugged |= not agrees
        for start in self._further_starts(budget, best) if is_rugged else ():
            best = self._challenge(best, budget, start)[0]
        if self.counter.refine(controls_of(blocks, best.point.positions), 10 * ACCURACY):
            return self.descend(budget, best.point.positions)
        return best

    def _challenge(self, best: Descent, budget: float, start: Positions) -> tuple[Descent, bool]:
        """The better plan, and whether the start led to the same one."""
        if self.limits.out_of_time():
            return best, True
        found = self.descend(budget, start, best)
        agrees = found.ending == "abandoned" or abs(found.value - best.value) < _SAME_VALUE
        return found if found.value < best.value - TOLERANCE else best, agrees

    def _by_value(self, plans: Sequence[Positions]) -> list[Positions]:
        """The best first, without repeats."""
        values = {evaluate(self.counter, self.blocks, x, taped=False).value: x for x in plans}
        return [values[value] for value in sorted(values)]

    def _may_be_rugged(self, best: Descent) -> bool:
        """Local minima come from costs that are not convex, from protection, whose returns grow,
        and from epidemics that use up their susceptible people."""
        at_stake = np.mean([c.weights @ c.start.susceptible for c in self.counter.courses])
        is_small = sum(block.low.size for block in self.blocks.values()) <= 30
        is_convex = all(block.shape == "convex" for block in self.blocks.values())
        return is_small or not is_convex or best.value > log_count(0.02 * at_stake)

    def _further_starts(self, budget: float, best: Descent) -> Iterator[Positions]:
        work = sum(
            course.steps.sum() * (len(course.start.infects) + 5000)
            for course in self.counter.courses
        )
        count = int(np.clip(_FURTHER_WORK / work, 1, _MOST_FURTHER_STARTS))
        if not self.limits.out_of_time():
            drawn = concentrated(self.blocks, budget, best.point.benefits)
            yield from self._by_value(list(islice(drawn, 2 * count)))[:count]

    def cheapest_for(
        self, target: float, budget: float, known: Sequence[Positions] = (), thorough: bool = True
    ) -> Descent:
        """The cheapest plan with a precise value up to the target, or else the best for the budget."""
        least = spent(self.blocks, least_of(self.blocks))
        if self.precise(least_of(self.blocks)) <= target:
            start = self.evaluate(least_of(self.blocks))
            step = step_from(self.blocks, least, start, scales_of(self.blocks, start), 1.0)
            return Descent(start, step, "converged")
        best = self.best_for(budget, known) if thorough else self.afresh(budget)
        if self.precise(best.point.positions) > target:
            return best
        for _ in range(4):
            best = self._saving(best, target, least)
            if not thorough:
                break
            money = spent(self.blocks, best.point.positions)
            rival = self.best_for(money, [best.point.positions])
            if rival.value > best.value - _SAME_VALUE or self.limits.out_of_time():
                break
            best = rival if self.precise(rival.point.positions) <= target else best
        return best

    def afresh(self, budget: float) -> Descent:
        """One descent, from the cheapest plan."""
        return self.descend(budget, least_of(self.blocks))

    def _saving(self, best: Descent, target: float, least: float) -> Descent:
        """Newton's method on the money, whose price is the slope of the value, within a bracket."""
        short, latest = least, best
        money = enough = spent(self.blocks, best.point.positions)
        value = self.precise(best.point.positions)
        for attempt in range(60):
            if value <= target and value >= target - 3 * _TARGET_MARGIN:
                break
            if enough - short <= 1e-9 * enough:
                break
            if self.limits.out_of_time():
                return replace(best, ending="time")
            price = latest.step.price
            money += (value - target + 2 * _TARGET_MARGIN) / price if price > 0 else np.inf
            if not short < money < enough or attempt % 8 == 7:
                money = short + (enough - short) * (0.5 if short > least else 0.1)
            latest = self.descend(money, self._moved_to(money, latest.point))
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
