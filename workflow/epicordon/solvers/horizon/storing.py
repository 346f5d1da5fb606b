"""From positions to efforts that can be stored as they are, and that keep to every limit."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.effects import Efforts
from epicordon.solvers.horizon.blocks import ROUNDING, Block, Blocks, Positions

# Room for another order of summation.
_MARGIN = 1e-14


def paid(block: Block, position: Floats) -> float:
    """With the fixed costs, each paid once."""
    return float(block.costs(position).sum() + block.levers.fixed_cost @ (position > 0).any(axis=0))


def schedule_of(blocks: Blocks, positions: Positions, budget: float) -> list[Efforts]:
    """Rounding to a level may cost a little too much, and then the levers give that up."""

    def cut_by(share: float, spares_ends: bool) -> dict[str, Floats]:
        return {n: _efforts(block, positions[n], share, spares_ends) for n, block in blocks.items()}

    # Each attempt has the overrun that it may leave. Levers at their ends may meet a limit exactly.
    slight = np.logspace(-14, -11, 4)
    attempts = [
        *((share, True, -_MARGIN) for share in (0.0, *slight)),
        (0.0, True, 0.0),
        *((share, False, -_MARGIN) for share in slight),
        *((share, True, ROUNDING) for share in (0.0, *np.logspace(-10, 0, 11))),
        *((share, False, ROUNDING) for share in np.logspace(-10, 0, 11)),
    ]
    for share, spares_ends, allowed in attempts:
        if _overrun(blocks, efforts := cut_by(share, spares_ends), budget) <= allowed:
            break
    periods = len(next(iter(efforts.values())))
    return [{name: x[period] for name, x in efforts.items()} for period in range(periods)]


def _efforts(block: Block, position: Floats, cut: float, spares_ends: bool) -> Floats:
    levers = block.levers
    if levers.choices is not None and block.levels is not None:
        nearest = np.abs(position[:, :, None] - block.levels).argmin(axis=2)
        chosen = levers.choices[np.arange(len(levers)), nearest]
        return levers.storable(np.where(position > 0, chosen, 0.0))
    is_cut = (position < block.high * (1 - 1e-12)) | (not spares_ends)
    position = position - cut * is_cut * (position - block.low)
    if levers.additive:
        return levers.storable(position)
    is_at_limit = position >= -np.expm1(-levers.reach) * (1 - 1e-15)
    return levers.storable(np.where(is_at_limit, levers.reach, -np.log1p(-position)))


def _overrun(blocks: Blocks, efforts: dict[str, Floats], budget: float) -> float:
    """The largest share by which the money or a supply is exceeded."""
    pairs, total = [], 0.0
    for name, block in blocks.items():
        position = efforts[name] if block.levers.additive else -np.expm1(-efforts[name])
        cost = paid(block, position)
        total += cost
        pairs.append((cost, block.cap))
        if block.stock is not None and block.stock.supply is not None:
            used, arrived = np.cumsum(position @ block.stock.units), np.cumsum(block.stock.supply)
            pairs += zip(used, arrived, strict=True)
    pairs.append((total, budget))
    return max((1 - most / used for used, most in pairs if used > 0), default=-1.0)
