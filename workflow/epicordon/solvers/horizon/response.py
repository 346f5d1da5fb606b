"""How a block's levers respond to a price of money, each on its own."""

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.solvers.horizon.blocks import Block

# The share of a position within which a kink is located.
_FINEST = 1e-10


class Response:
    """Each lever minimises −benefit · d + stiffness · d² / 2 + price · cost over its move d."""

    def __init__(self, block: Block, start: Floats, benefit: Floats, stiffness: Floats) -> None:
        self.block, self.start, self.stiffness = block, start.ravel(), stiffness.ravel()
        self.benefit = benefit.ravel()
        self.cost, self.slope, self.bend = block.derivatives(self.start)

    def unlimited(self, price: float) -> Floats:
        """For a linear cost, if there were no limits."""
        move = (self.benefit - price * self.slope) / self.stiffness
        return (self.start + move).reshape(self.block.low.shape)

    def at(self, price: float) -> Floats:
        """The nearest minimum within each lever's range, by Newton's method in a bracket."""
        block = self.block
        if block.stock is not None:
            return np.clip(self.unlimited(price), block.low, block.high)
        found, entries = self.start.copy(), np.arange(len(self.start))
        position, cost, slope, bend = self.start, self.cost, self.slope, self.bend
        # Each end of the bracket, with the cost and the slope there once they are known.
        unknown = np.full(len(found), np.nan)
        low, high = (np.array([end.ravel(), unknown, unknown]) for end in (block.low, block.high))
        with np.errstate(all="ignore"):
            for attempt in range(100):
                stiffness, benefit = self.stiffness[entries], self.benefit[entries]
                rise = stiffness * (position - self.start[entries]) - benefit + price * slope
                here = np.array([position, cost, slope])
                low, high = np.where(rise < 0, here, low), np.where(rise > 0, here, high)
                newton = position - rise / (stiffness + price * np.fmax(bend, 0))
                found[entries] = moved = np.fmin(np.fmax(newton, low[0]), high[0])
                pending = np.flatnonzero(
                    (np.abs(rise) > 1e-4 * (np.abs(benefit) + price * np.abs(slope)))
                    & (high[0] - low[0] > 3 * _FINEST * high[0] + 1e-30)
                )
                if not len(pending):
                    break
                entries, position = entries[pending], moved[pending]
                low, high = low[:, pending], high[:, pending]
                if attempt:
                    position = _safeguarded(position, low, high, attempt > 6 and attempt % 2 == 1)
                cost, slope, bend = block.derivatives(position, entries)
        return found.reshape(block.low.shape)


def _safeguarded(newton: Floats, low: Floats, high: Floats, halve: bool) -> Floats:
    """Newton's method jumps to and fro across a kink, which lies where the tangents cross."""
    middle, inset = (low[0] + high[0]) / 2, _FINEST * high[0]
    overshoots = ((newton <= low[0]) & ~np.isnan(low[1])) | (newton >= high[0]) & ~np.isnan(high[1])
    if halve or not overshoots.any():
        return middle if halve else newton
    crossing = low[0] + (high[1] - low[1] - high[2] * (high[0] - low[0])) / (low[2] - high[2])
    inside = np.clip(crossing, low[0] + inset, high[0] - inset)
    return np.where(
        overshoots, np.where(abs(inside - crossing) < 2 * inset, inside, middle), newton
    )
