"""Plans in the making: efforts that can be stored as they are, with their true cost and value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.effects import Efforts
from epicordon.program.levers import Levers
from epicordon.program.program import Program

Blocks = Mapping[str, Levers]

# Room for the rounding of a sum taken in another order.
_UNDERSPEND = 1e-14
# Leftover money may raise efforts by this factor at most.
_MOST_GROWTH = 2.0


@dataclass(frozen=True, eq=False)
class Candidate:
    efforts: Efforts
    spent: float
    value: float
    """An upper bound on t that a lower bound nearly meets."""
    log_vector: Floats
    """The y that proves it."""


def assess(
    program: Program, levers: Blocks, efforts: Efforts, start: Floats | None = None
) -> Candidate:
    """Work out what the efforts cost and achieve. `start` is a guess at y, and only saves time."""
    value = program.under(efforts).enclose(start)
    return Candidate(efforts, spent(levers, efforts), value.upper, value.log_vector)


def spent(levers: Blocks, efforts: Efforts, names: Iterable[str] | None = None) -> float:
    """The cost of these blocks' efforts, or of all."""
    return float(sum(levers[n].cost(efforts[n]).sum() for n in (names or efforts)))


def affordable(blocks: Blocks, efforts: Efforts, budget: float, fill: bool) -> Efforts:
    """The efforts as they will be stored, scaled to keep within each cap and the budget.

    With `fill`, they also grow to use the money. Untouched levers stay untouched.
    """
    efforts = {name: blocks[name].storable(effort) for name, effort in efforts.items()}
    capped = {}
    for name, lever in blocks.items():
        if lever.cap is not None and spent(blocks, efforts, [name]) > lever.cap * (1 - 1e-7):
            efforts |= _scaled_to(blocks, efforts, [name], lever.cap, fill)
            capped[name] = spent(blocks, efforts, [name])
    if spent(blocks, efforts) > budget * (1 - _UNDERSPEND):
        return efforts | _scaled_to(blocks, efforts, efforts, budget, fill=False)
    if not fill or np.isinf(budget):
        return efforts
    others = [name for name in efforts if name not in capped]
    efforts |= _scaled_to(blocks, efforts, others, budget - sum(capped.values()), fill)
    return affordable(blocks, efforts, budget, fill=False) if _any_cap(blocks) else efforts


def _any_cap(blocks: Blocks) -> bool:
    return any(lever.cap is not None for lever in blocks.values())


def _scaled_to(
    blocks: Blocks, efforts: Efforts, names: Iterable[str], money: float, fill: bool
) -> Efforts:
    """These blocks' efforts, with the partial ones scaled by the largest affordable factor."""
    levers = {name: blocks[name] for name in names}
    money *= 1 - _UNDERSPEND
    costs = {name: lever.cost(efforts[name]) for name, lever in levers.items()}
    total = sum(cost.sum() for cost in costs.values())
    if total <= money and not fill:
        return {}
    at_limit = {name: efforts[name] >= lever.reach for name, lever in levers.items()}
    fixed = sum(costs[name][at_limit[name]].sum() for name in levers)
    if total > money and total - money >= 0.01 * (total - fixed):
        # The partial efforts cannot bear the whole cut.
        at_limit = {name: cost == 0 for name, cost in costs.items()}
    extra = {name: efforts[name] - lever.least for name, lever in levers.items()}
    moving = {name: ~at_limit[name] & (extra[name] > 0) for name in levers}
    fixed = sum(
        costs[name][~moving[name]].sum() + lever.fixed_cost[moving[name]].sum()
        for name, lever in levers.items()
    )
    rows = {name: np.flatnonzero(moving[name]) for name in levers}
    parts = {name: lever.take(rows[name]) for name, lever in levers.items()}

    def scaled(factor: float) -> Efforts:
        return {n: p.storable(p.least + factor * extra[n][rows[n]]) for n, p in parts.items()}

    def excess(factor: float) -> tuple[float, float]:
        value, slope = fixed - money, 0.0
        for name, effort in scaled(factor).items():
            rise, slopes, _ = parts[name].curve.derivatives(effort)
            value += rise.sum()
            slope += (slopes * extra[name][rows[name]])[effort < parts[name].reach].sum()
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
