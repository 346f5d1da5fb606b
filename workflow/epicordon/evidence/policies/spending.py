"""Two ways for a rule of thumb to turn one resource's money into effort."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.roots import last_within
from epicordon.program.levers import Levers

# Efforts are searched in logarithms, over this many e-foldings below the first saturation.
_SPAN = 200.0
_PRECISION = 1e-11


def _free_effort(lever: Levers) -> Floats:
    """Full effort on the items that cost nothing, which every policy takes."""
    return np.where(lever.cost(lever.reach) > 0, 0.0, lever.reach)


@dataclass(frozen=True, eq=False)
class InOrder:
    """Take each item in turn to `depth` of its largest effort, then each in turn to its limit.

    The item at which the money runs out gets what is left.
    """

    lever: Levers
    order: Indices
    depth: float = 1.0

    @cached_property
    def _stages(self) -> tuple[Floats, Floats, Floats]:
        free = _free_effort(self.lever)
        return free, np.maximum(free, self.depth * self.lever.reach), self.lever.reach

    @cached_property
    def _bills(self) -> Floats:
        """The money spent before each step of the two passes, and after the last."""
        costs = [self.lever.cost(stage)[self.order] for stage in self._stages]
        return np.append(0, np.cumsum(np.maximum(np.diff(costs, axis=0), 0)))

    def effort(self, money: float) -> Floats:
        steps = int(np.searchsorted(self._bills, money, side="right")) - 1
        passes, whole = divmod(steps, len(self.order))
        effort = self._stages[passes].copy()
        if passes < 2:
            done, last = self.order[:whole], self.order[whole : whole + 1]
            goal = self._stages[passes + 1]
            effort[done] = goal[done]
            effort[last] = self._partial(last, effort[last], goal[last], money - self._bills[steps])
        return effort

    def _partial(self, item: Indices, start: Floats, goal: Floats, left: float) -> Floats:
        if left <= 0:
            return start
        curve = self.lever.curve.take(item)
        affordable = curve.at(start)[0] + left
        log_share = last_within(
            lambda x: _log_ratio(curve.at(goal * np.exp(x))[0], affordable), -_SPAN, 0, _PRECISION
        )
        return np.maximum(start, goal * np.exp(log_share))


@dataclass(frozen=True, eq=False)
class InProportion:
    """Give each item an effort in proportion to its score, up to its limit."""

    lever: Levers
    score: Floats
    """Positive for every item."""

    @cached_property
    def _free(self) -> Floats:
        return _free_effort(self.lever)

    def _scaled(self, log_factor: float) -> Floats:
        return np.clip(np.exp(log_factor) * self.score, self._free, self.lever.reach)

    def effort(self, money: float) -> Floats:
        if money <= 0:
            return self._free
        saturating = self.lever.reach / self.score
        log_factor = last_within(
            lambda x: _log_ratio(self.lever.cost(self._scaled(x)).sum(), money),
            np.log(saturating.min()) - _SPAN,
            np.log(saturating.max()) + _PRECISION,
            _PRECISION,
        )
        return self._scaled(log_factor)


Schedule = InOrder | InProportion


def _log_ratio(cost: float, money: float) -> float:
    """Close to linear in the log of effort, so that the root is found in few steps."""
    return float(np.log(max(cost / money, 1e-300)))
