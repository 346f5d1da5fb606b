"""Affordable plans for the descent to begin from."""

from collections.abc import Iterator

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.roots import last_within
from epicordon.solvers.horizon.blocks import Block, Blocks, Positions, spent
from epicordon.solvers.horizon.step import best_step


def in_proportion(blocks: Blocks, budget: float, weights: Positions) -> Positions:
    """Positions in proportion to each lever's weight, as far as its limits and the money go."""
    highest = max(float(weights[name].max()) for name in blocks) or 1.0

    def at(name: str, log_factor: float) -> Floats:
        block = blocks[name]
        size = block.levers.uncontrolled if block.levers.additive else 1.0
        return _filled(block, np.exp(log_factor) * size * weights[name] / highest)

    def furthest(names: list[str], money: float) -> float:
        def excess(log_factor: float) -> float:
            costs = (blocks[n].costs(at(n, min(log_factor, capped[n]))).sum() for n in names)
            return sum(costs) - money

        return last_within(excess, -60.0, 60.0, 1e-7) if money < np.inf else 60.0

    capped = dict.fromkeys(blocks, np.inf)
    capped |= {name: furthest([name], block.cap) for name, block in blocks.items()}
    common = furthest(list(blocks), budget)
    return nearest(blocks, budget, {name: at(name, min(common, capped[name])) for name in blocks})


def _filled(block: Block, wanted: Floats) -> Floats:
    """The wanted position in each period. A stock gives it once, as early as it can."""
    if block.stock is None or block.is_simple:
        return np.clip(wanted, block.low, block.high)
    stock, position = block.stock, block.least.copy()
    supply = np.full(len(position), np.inf) if stock.supply is None else stock.supply
    for period in range(len(position)):
        missing = np.minimum(wanted, stock.most) - position.sum(axis=0)
        extra = np.clip(missing, 0, block.high[period] - position[period])
        spare = max((np.cumsum(supply) - np.cumsum(position @ stock.units))[period:].min(), 0.0)
        if extra @ stock.units > spare:
            extra = _shared_out(wanted, extra, stock.units, spare)
        position[period] += extra
    return position


def _shared_out(weights: Floats, most: Floats, units: Floats, total: float) -> Floats:
    """min(factor × weights, most), with the factor at which that uses up the total."""
    taking = np.flatnonzero(most > 0)
    order = taking[np.argsort(most[taking] / weights[taking])]
    full = np.cumsum(np.append(0, (units * most)[order[:-1]]))
    rest = np.cumsum((units * weights)[order][::-1])[::-1]
    return np.minimum(((total - full) / rest).max() * (1 - 1e-14) * weights, most)


def nearest(blocks: Blocks, budget: float, positions: Positions) -> Positions:
    """The positions if they are allowed, and otherwise some near them that are."""
    inside = {name: np.clip(positions[name], b.low, b.high) for name, b in blocks.items()}
    if spent(blocks, inside) <= budget and all(
        block.holds(inside[name]) and block.costs(inside[name]).sum() <= block.cap
        for name, block in blocks.items()
    ):
        return inside
    # So that a cut takes about the same share from every lever.
    total = max(spent(blocks, inside), 1e-300)
    stiffness = {
        name: (block.costs(inside[name]) / total + 1e-12)
        / np.maximum(inside[name], 1e-6 * block.high + 1e-100) ** 2
        for name, block in blocks.items()
    }
    no_benefit = {name: 0 * x for name, x in inside.items()}
    return best_step(blocks, budget, inside, no_benefit, stiffness).positions


def concentrated(blocks: Blocks, budget: float, benefits: Positions) -> Iterator[Positions]:
    """Endless seeded plans that put the money on a few levers, mostly those of some benefit."""
    random = np.random.default_rng(0)
    while True:
        weights = {}
        for name, block in blocks.items():
            worth = np.abs(benefits[name]) * block.high / (block.costs(block.high) + 1e-100)
            count = worth.shape[1]
            rank = np.argsort(np.argsort(-worth.sum(axis=0)))
            noise = random.normal(0, 4, count if block.stock else worth.shape)
            weights[name] = np.exp(noise + random.normal(0, 3)) / (1 + rank) ** 2
        yield in_proportion(blocks, budget, weights)
