"""From positions to efforts that can be stored as they are, and that keep to every limit."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.effects import Efforts
from epicordon.solvers.horizon.blocks import Block, Blocks, Positions

# Room for another order of summation.
_MARGIN = 1e-14


def paid(block: Block, position: Floats) -> float:
    """With the fixed costs, each paid once."""
    return float(block.costs(position).sum() + block.levers.fixed_cost @ (position > 0).any(axis=0))


def schedule_of(blocks: Blocks, positions: Positions, budget: float) -> list[Efforts]:
    """Rounding to a level may cost a little more, which the levers inside their ranges give up."""
    for cut in (0.0, *np.logspace(-14, 0, 15)):
        efforts = {name: _efforts(block, positions[name], cut) for name, block in blocks.items()}
        overrun = _overrun(blocks, efforts, budget)
        if overrun <= -_MARGIN:
            break
        if cut == 0:
            uncut, first_overrun = efforts, overrun
        elif cut > 1e-11 and first_overrun <= 1e-12:
            # Levers that are at their ends meet the limit exactly.
            efforts = uncut
            break
    periods = len(next(iter(efforts.values())))
    return [{name: x[period] for name, x in efforts.items()} for period in range(periods)]


def _efforts(block: Block, position: Floats, cut: float) -> Floats:
    levers = block.levers
    if levers.choices is not None and block.levels is not None:
        nearest = np.abs(position[:, :, None] - block.levels).argmin(axis=2)
        chosen = levers.choices[np.arange(len(levers)), nearest]
        return levers.storable(np.where(position > 0, chosen, 0.0))
    is_inside = (position < block.high * (1 - 1e-12)) | (cut > 1e-6)
    position = position - cut * is_inside * (position - block.low)
    effort = position if levers.additive else -np.log1p(-position)
    at_limit = position >= (levers.reach if levers.additive else -np.expm1(-levers.reach)) * (
        1 - 1e-15
    )
    return levers.storable(np.where(at_limit, levers.reach, effort))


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
