"""Plans in the making: efforts that can be stored as they are, with their true cost and rate."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.model.problem import Efforts, Problem

# Room for the rounding of a sum taken in another order.
_UNDERSPEND = 1e-14
# Leftover money may raise efforts by this factor at most.
_MOST_GROWTH = 2.0


@dataclass(frozen=True, eq=False)
class Candidate:
    efforts: Efforts
    spent: float
    growth_rate: float
    """An upper bound on λ that a lower bound nearly meets."""
    log_vector: Floats
    """The y that proves it."""


def assess(
    problem: Problem, efforts: Efforts, start: Floats | None = None, at_least: float = -np.inf
) -> Candidate:
    """Work out what the efforts cost and achieve. `start` and `at_least` only save time."""
    growth = problem.growth(efforts, start, at_least)
    return Candidate(efforts, problem.spent(efforts), growth.upper, growth.log_vector)


def affordable(problem: Problem, efforts: Efforts, budget: float, fill: bool) -> Efforts:
    """The efforts as they will be stored, scaled to keep within each cap and the budget.

    With `fill`, they also grow to use the money. Untouched items stay untouched.
    """
    efforts = {name: problem.levers[name].storable(effort) for name, effort in efforts.items()}
    capped = {}
    for name, lever in problem.levers.items():
        if lever.cap is not None and problem.spent(efforts, [name]) > lever.cap * (1 - 1e-7):
            efforts |= _scaled_to(problem, efforts, [name], lever.cap, fill)
            capped[name] = problem.spent(efforts, [name])
    if problem.spent(efforts) > budget * (1 - _UNDERSPEND):
        return efforts | _scaled_to(problem, efforts, efforts, budget, fill=False)
    if not fill or np.isinf(budget):
        return efforts
    others = [name for name in efforts if name not in capped]
    efforts |= _scaled_to(problem, efforts, others, budget - sum(capped.values()), fill)
    return affordable(problem, efforts, budget, fill=False) if _any_cap(problem) else efforts


def _any_cap(problem: Problem) -> bool:
    return any(lever.cap is not None for lever in problem.levers.values())


def _scaled_to(
    problem: Problem, efforts: Efforts, names: Iterable[str], money: float, fill: bool
) -> Efforts:
    """These resources' efforts, with the partial ones scaled by the largest affordable factor."""
    levers = {name: problem.levers[name] for name in names}
    money *= 1 - _UNDERSPEND
    costs = {name: lever.cost(efforts[name]) for name, lever in levers.items()}
    spent = sum(cost.sum() for cost in costs.values())
    if spent <= money and not fill:
        return {}
    at_limit = {name: efforts[name] >= lever.reach for name, lever in levers.items()}
    fixed = sum(costs[name][at_limit[name]].sum() for name in levers)
    if spent > money and spent - money >= 0.01 * (spent - fixed):
        # The partial efforts cannot bear the whole cut.
        at_limit, fixed = {name: cost == 0 for name, cost in costs.items()}, 0.0
    rows = {name: np.flatnonzero(~at_limit[name] & (efforts[name] > 0)) for name in levers}
    parts = {name: lever.take(rows[name]) for name, lever in levers.items()}

    def scaled(factor: float) -> Efforts:
        return {n: part.storable(factor * efforts[n][rows[n]]) for n, part in parts.items()}

    def excess(factor: float) -> tuple[float, float]:
        value, slope = fixed - money, 0.0
        for name, effort in scaled(factor).items():
            rise, slopes, _ = parts[name].curve.derivatives(effort)
            value += rise.sum()
            slope += (slopes * efforts[name][rows[name]])[effort < parts[name].reach].sum()
        return value, slope

    low, high, factor = 0.0, _MOST_GROWTH, 1.0
    for attempt in range(60):
        value, slope = excess(factor)
        low, high = (factor, high) if value <= 0 else (low, factor)
        if -1e-13 * money <= value <= 0 or high - low < 1e-13 or (value <= 0 and slope == 0):
            break
        # Newton's step aims a little short, and shorter each time: stored levels move in jumps.
        short = 2.0**attempt * 1e-14 * money
        factor = factor - (value + short) / slope if 0 < slope < np.inf else low
        if value <= 0 and (factor <= low or attempt > 12):
            break
        if not low < factor < high:
            factor = (low + high) / 2
    result = {name: efforts[name].copy() for name in levers}
    for name, effort in scaled(low).items():
        result[name][rows[name]] = effort
    return result
