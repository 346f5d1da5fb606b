"""Ways for a rule of thumb to turn one resource's money into effort.

Each takes what is owed or free first, and keeps to the levers' limits, levels, count and fixed
costs. It never overspends, and may leave a share `precision` of the money.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.roots import LOG_SPAN, effort_costing, last_within
from epicordon.program.levers import Levers

EXACT = 1e-11
# The shares of its money that a proportional rule may put into fixed costs.
_FEE_SHARES = (0.1, 0.3, 0.7)


class Way(Protocol):
    def effort(self, money: float, precision: float = EXACT) -> Floats:
        """An effort for each lever, or a row of them for each period."""


Rule = Callable[[Levers], tuple[Way, ...]]
"""The ways in which a policy may spend on some levers. The best one counts."""


def in_order(levers: Levers, order: Indices, depths: tuple[float, ...]) -> tuple[Way, ...]:
    """A way for each depth to which the first pass goes, or with `levels` for each level."""
    order = _allowed(levers, order)
    if levers.choices is not None:
        stages = tuple(levers.choices.T)
        return tuple(InOrder(levers, order, stages[first:]) for first in range(len(stages)))
    return tuple(
        InOrder(levers, order, (levers.reach,) if d == 1 else (d * levers.reach, levers.reach))
        for d in depths
    )


def in_proportion(
    levers: Levers, order: Indices, score: Floats, kind: Callable[[Levers, Floats], Way]
) -> tuple[Way, ...]:
    """All levers at once, or where that is not allowed, those that come first in `order`."""
    if levers.choices is not None:
        return in_order(levers, order, ())[:1]
    if not levers.discrete:
        return (kind(levers, score),)
    shares = _FEE_SHARES if levers.fixed_cost.any() else (1.0,)
    return tuple(AmongFirst(levers, _allowed(levers, order), score, kind, s) for s in shares)


def _allowed(levers: Levers, order: Indices) -> Indices:
    """The levers that may be touched. Those with a minimum must be."""
    order = order[levers.reach[order] > 0] if not levers.reach.all() else order
    if levers.least.any():
        order = order[np.argsort(levers.least[order] == 0, kind="stable")]
    return order[: levers.at_most]


class _Basis(NamedTuple):
    effort: Floats
    """What is owed or free."""
    cost: Floats
    full_cost: Floats


# Every way of every policy needs it, and on a large network it is worth sharing.
_BASES: WeakKeyDictionary[Levers, _Basis] = WeakKeyDictionary()


def _basis(levers: Levers) -> _Basis:
    if levers in _BASES:
        return _BASES[levers]
    effort, full = levers.least, levers.cost(levers.reach)
    if levers.choices is not None:
        enough = np.where(levers.choices >= effort[:, None] * (1 - 1e-12), levers.choices, np.inf)
        effort = np.where(effort > 0, np.minimum(enough.min(axis=1), levers.reach), 0.0)
    if levers.at_most is None:
        effort = np.where(full > 0, effort, levers.reach)
    return _BASES.setdefault(levers, _Basis(effort, levers.cost(effort), full))


@dataclass(frozen=True, eq=False)
class InOrder:
    """Take each lever in turn to the first stage, then each in turn to the next.

    The lever at which the money runs out gets what is left. If it cannot use that, because of a
    level or a fixed cost, the money goes to the next one that can.
    """

    levers: Levers
    order: Indices
    stages: tuple[Floats, ...]

    @cached_property
    def _bills(self) -> list[Floats]:
        """For each pass, the money spent in it before each lever, and after the last."""
        _, owed, full = _basis(self.levers)
        costs = [full if x is self.levers.reach else self.levers.cost(x) for x in self.stages]
        return [
            np.append(0, np.cumsum(np.maximum(after - np.maximum(before, owed), 0)[self.order]))
            for before, after in pairwise([owed, *costs])
        ]

    def effort(self, money: float, precision: float = EXACT) -> Floats:
        start, owed, _ = _basis(self.levers)
        effort, left = start.copy(), max(money - owed.sum(), 0)
        for goal, bills in zip(self.stages, self._bills, strict=True):
            whole = int(np.searchsorted(bills, left, side="right")) - 1
            done = self.order[:whole]
            effort[done] = np.maximum(goal[done], start[done])
            left -= bills[whole]
            if whole < len(self.order):
                count = None if self.levers.discrete else 1
                steps = np.diff(bills[whole:][: count and count + 1])
                self._finish(effort, goal, self.order[whole:][:count], steps, left, precision)
                break
        return effort

    def _finish(
        self,
        effort: Floats,
        goal: Floats,
        waiting: Indices,
        steps: Floats,
        left: float,
        precision: float,
    ) -> None:
        levers = self.levers
        while left > 0:
            fees = levers.fixed_cost[waiting] * (effort[waiting] == 0)
            usable = steps <= left if levers.choices is not None else fees < left
            waiting, steps, fees = waiting[usable], steps[usable], fees[usable]
            if not len(waiting):
                return
            if whole := int(np.searchsorted(np.cumsum(steps), left, side="right")):
                done = waiting[:whole]
                effort[done] = np.maximum(goal[done], effort[done])
                left, waiting, steps = left - steps[:whole].sum(), waiting[whole:], steps[whole:]
                continue
            last = waiting[:1]
            curve, start = levers.curve.take(last), effort[last]
            money = left - fees[:1] + (curve.at(start) if start[0] > 0 else 0.0)
            effort[last] = effort_costing(curve, money, start, goal[last], precision)
            return


@dataclass(frozen=True, eq=False)
class EffortShared:
    """Give each lever an effort in proportion to its score, up to its limit."""

    levers: Levers
    score: Floats
    """Positive for every lever."""
    _tried: dict[float, float] = field(default_factory=dict, init=False)
    """The money beyond what is owed that each log factor takes. It brackets later searches."""

    @cached_property
    def _saturation(self) -> tuple[float, float]:
        """The log factors at which the first lever and the last reach their limits."""
        factors = (self.levers.reach / self.score)[self.levers.reach > 0]
        return math.log(factors.min()), math.log(factors.max()) + EXACT

    def _scaled(self, log_factor: float) -> Floats:
        effort = np.maximum(math.exp(log_factor) * self.score, _basis(self.levers).effort)
        return np.minimum(effort, self.levers.reach, out=effort)

    def _spend(self, log_factor: float) -> float:
        if log_factor not in self._tried:
            costs = self.levers.cost(self._scaled(log_factor)) - _basis(self.levers).cost
            self._tried[log_factor] = float(costs.sum())
        return self._tried[log_factor]

    def effort(self, money: float, precision: float = EXACT) -> Floats:
        start, owed, full = _basis(self.levers)
        if money >= full.sum():
            return self.levers.reach
        if (left := money - owed.sum()) <= 0:
            return start
        first, last = self._saturation
        self._spend(first)
        low = max((x for x, c in self._tried.items() if c <= left), default=first - LOG_SPAN)
        high = min((x for x, c in self._tried.items() if c > left), default=last)

        def log_excess(log_factor: float) -> float:
            """Close to linear, so that the root is found in few steps."""
            return math.log(max(self._spend(log_factor) / left, 1e-300))

        return self._scaled(last_within(log_excess, low, high, EXACT / 10, precision))


@dataclass(frozen=True, eq=False)
class MoneyShared:
    """Give each lever money in proportion to its score. What it cannot use goes to the others."""

    levers: Levers
    score: Floats
    """Positive for every lever."""

    def effort(self, money: float, precision: float = EXACT) -> Floats:
        levers, (start, owed, full) = self.levers, _basis(self.levers)
        if money >= full.sum():
            return levers.reach
        if money <= owed.sum():
            return start

        def shares(log_factor: float) -> Floats:
            return np.clip(math.exp(log_factor) * self.score, owed, full)

        low = math.log((money - owed.sum()) / self.score.sum())
        high = math.log((full / self.score).max())
        log_factor = last_within(
            lambda x: math.log(shares(x).sum() / money), low - 1, high, EXACT / 10, precision / 2
        )
        given = shares(log_factor)
        effort = effort_costing(
            levers.curve, np.where(given > owed, given, 0.0), start, levers.reach, precision / 2
        )
        return np.where(given >= full, levers.reach, effort)


@dataclass(frozen=True, eq=False)
class AmongFirst:
    """Share among the first levers in `order`: as many as `fee_share` of the money pays the fixed
    costs of, or more if those cannot use it all."""

    levers: Levers
    order: Indices
    score: Floats
    kind: Callable[[Levers, Floats], Way]
    fee_share: float

    def effort(self, money: float, precision: float = EXACT) -> Floats:
        levers, order = self.levers, self.order
        _, owed, full = _basis(levers)
        must = levers.least[order] > 0
        left, fees = max(money - owed.sum(), 0), np.cumsum(levers.fixed_cost[order] * ~must)
        filled = np.searchsorted(np.cumsum((full - owed)[order]), left, side="right") + 1
        wanted = max(np.searchsorted(fees, self.fee_share * left, side="right"), filled)
        chosen = order[: min(wanted, np.searchsorted(fees, left / 1.001, side="right"))]
        effort = np.zeros(len(levers))
        if len(chosen):
            some = replace(levers.take(chosen), fixed_cost=np.zeros(len(chosen)), at_most=None)
            rest = money - levers.fixed_cost[chosen].sum()
            effort[chosen] = self.kind(some, self.score[chosen]).effort(rest, precision)
        return effort
