"""A block of levers over all periods, in the variables that the descent moves.

A lever's *position* is the share that it removes or protects, or the rate that it adds. The usual
costs are convex in it, also those that are concave in the effort, and doses are linear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve, Derivatives, scaled
from epicordon.numerics.shape import Shape
from epicordon.program.dynamics import Stock
from epicordon.program.levers import Levers

Positions = dict[str, Floats]
"""Periods × levers for each block. In a constant plan there is one row."""

# The share by which rounding may take a sum past its limit.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Block:
    levers: Levers
    low: Floats
    high: Floats
    curve: Curve
    """The cost of each entry, row after row, in its `natural` variable."""
    shape: Shape
    cap: float
    stock: Stock | None
    """For a protecting block."""

    @property
    def logarithmic(self) -> bool:
        """Whether the natural variable is the effort −log(1 − position), or else the position."""
        return not self.levers.additive and self.stock is None

    def natural(self, position: Floats) -> Floats:
        return -np.log1p(-position) if self.logarithmic else position

    def position(self, natural: Floats) -> Floats:
        return -np.expm1(-natural) if self.logarithmic else natural

    def costs(self, position: Floats) -> Floats:
        costs = self.curve.at(self.natural(position).ravel()).reshape(position.shape)
        return np.where(position > 0, costs, 0.0)

    def derivatives(self, position: Floats, entries: Indices | None = None) -> Derivatives:
        """The cost and its first two derivatives at flat positions, of all entries or of some."""
        curve = self.curve if entries is None else self.curve.take(entries)
        cost, slope, bend = curve.derivatives(self.natural(position))
        if not self.logarithmic:
            return cost, slope, bend
        with np.errstate(invalid="ignore"):
            return cost, slope / (1 - position), (bend + slope) / (1 - position) ** 2

    def stride(self, position: Floats) -> Floats | float:
        """A move that changes the lever's benefit by about its own size."""
        return self.levers.uncontrolled + position if self.levers.additive else 1.0

    @cached_property
    def levels(self) -> Floats | None:
        """Levers × choices: the only positions allowed, apart from zero."""
        choices = self.levers.choices
        return choices if choices is None or self.levers.additive else -np.expm1(-choices)

    @cached_property
    def everything(self) -> float:
        """The cost of every lever at its highest."""
        return float(self.costs(self.high).sum())

    @property
    def is_simple(self) -> bool:
        """Whether only the ranges and money limit it."""
        return self.stock is None or (self.stock.supply is None and len(self.low) == 1)

    @cached_property
    def least(self) -> Floats:
        """The cheapest positions: `low`, and what the stock owes, as the supply allows."""
        if self.stock is None:
            return self.low
        owed, room = np.maximum(self.stock.least - self.low.sum(axis=0), 0), self.high - self.low
        if self.stock.supply is None:
            return self.low + room * np.minimum(owed / np.maximum(room.sum(axis=0), 1e-300), 1)
        least, arrived = self.low.copy(), np.cumsum(self.stock.supply)
        for period in range(len(room)):
            spare = (arrived - np.cumsum(least @ self.stock.units))[period:].min()
            given = _most_urgent(owed, room[period:], self.stock.units, spare)
            least[period] += given
            owed = np.maximum(owed - given, 0)
        return least

    def holds(self, position: Floats) -> bool:
        """Whether positions within their ranges obey the stock."""
        if self.stock is None:
            return True
        stock, totals = self.stock, position.sum(axis=0)
        if (totals > stock.most * (1 + ROUNDING)).any() or (
            totals < stock.least * (1 - 1e-9)
        ).any():
            return False
        if stock.supply is None:
            return True
        used, arrived = np.cumsum(position @ stock.units), np.cumsum(stock.supply)
        return bool((used <= arrived * (1 + ROUNDING)).all())

    def within(self, low: Floats, high: Floats, cap: float | None = None) -> "Block":
        return replace(self, low=low, high=high, cap=self.cap if cap is None else cap)


Blocks = dict[str, Block]


def _most_urgent(owed: Floats, room: Floats, units: Floats, spare: float) -> Floats:
    """The first period's part of what is owed. It evens out the periods that each lever needs."""
    pace, most = room.max(axis=0), np.minimum(owed, room[0])
    if units @ most <= spare:
        return most
    enough, short = float((owed / np.maximum(pace, 1e-300))[pace > 0].max()), 0.0
    for _ in range(60):
        periods = (enough + short) / 2
        fits = units @ np.clip(owed - periods * pace, 0, most) <= spare
        enough, short = (periods, short) if fits else (enough, periods)
    return np.clip(owed - enough * pace, 0, most)


def block_of(levers: Levers, stock: Stock | None, shares: Floats) -> Block:
    """The block for periods with these shares of the horizon. One share gives the constant plans,
    which protect at the start alone."""
    rows, count = len(shares), len(levers)
    high = levers.reach if levers.additive else np.minimum(-np.expm1(-levers.reach), 1 - 1e-16)
    low, cap = np.zeros((rows, count)), np.inf if levers.cap is None else levers.cap
    if stock is None:
        curve = levers.curve
        if rows > 1:
            curve = scaled(curve.take(np.tile(np.arange(count), rows)), shares.repeat(count))
        return Block(levers, low, high + low, curve, levers.shape, cap, None)
    if stock.supply is not None:
        stock = replace(stock, supply=stock.supply[:rows])
    high = np.minimum(high, stock.most) + low
    low += np.clip(stock.least - (rows - 1) * high, 0, high)
    curve = Curve(slope=np.tile(levers.curve.derivatives(np.zeros(count))[1], rows))
    return Block(levers, low, high, curve, "convex", cap, stock)


def spent(blocks: Blocks, positions: Positions) -> float:
    return float(sum(block.costs(positions[name]).sum() for name, block in blocks.items()))


def least_of(blocks: Blocks) -> Positions:
    return {name: block.least for name, block in blocks.items()}


def dot(left: Positions, right: Positions) -> float:
    return float(sum(np.vdot(left[name], right[name]) for name in left))
