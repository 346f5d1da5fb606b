"""The whole decisions as one list of options. A selection is a sorted array of their numbers.

An option sets a lever to one of its levels or, if it has none, opens its whole range.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.numerics.minima import least_net_cost
from epicordon.solvers.search.discrete.question import Box, Choices, Cut, Efforts, Question

NOTHING: Indices = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class PricedCut:
    """value ≥ constant − price × money − Σ gain + Σ fee, over the options taken and fees paid."""

    constant: float
    price: float
    gain: Floats
    fee: Floats


class Options:
    """Arrays with an entry for each option, and the rules on which may be taken together."""

    def __init__(self, question: Question) -> None:
        self.question, self.blocks = question, question.blocks
        self.spans: dict[str, slice] = {}
        fees: list[Floats] = []
        parts, levers, start = [], 0, 0
        for name, block in self.blocks.items():
            if not block.discrete:
                continue
            table = block.efforts
            row, column = np.nonzero(table > 0)
            effort, size = table[row, column], len(table)
            cost = block.curve.take(row).at(block.low[row] if block.levels is None else effort)
            payer = np.arange(size) if block.payer is None else block.payer
            fee = np.zeros(payer.max(initial=-1) + 1)
            fee[payer] = block.fixed_cost
            paid = sum(map(len, fees))
            opens = np.full(len(row), block.levels is None)
            parts.append((row, levers + row, paid + payer[row], effort, cost, opens))
            fees.append(fee)
            self.spans[name] = slice(start, start + len(row))
            levers, start = levers + size, start + len(row)
        columns = map(np.concatenate, zip(*parts, strict=True))
        self.row, self.lever, self.payer, self.effort, self.cost, self.opens = columns
        self.fee, self.lever_count, self.count = np.concatenate(fees), levers, start
        self.usage, self.most, self.takes_fees = self._limits()
        others = [block for block in self.blocks.values() if not block.discrete]
        self.owed = float(sum(block.curve.at(block.low)[block.low > 0].sum() for block in others))
        """What the blocks without options must spend."""
        self.forced = np.concatenate([self.blocks[name].low > 0 for name in self.spans])
        lowest = np.unique(self.lever, return_index=True)[1]
        self.required = lowest[self.forced[self.lever[lowest]]]
        """The least that a plan can take."""

    def _limits(self) -> tuple[Floats, Floats, Floats]:
        """A row for each limit: the options' usage, the most, and which options' fees count.

        The first row is the money, whose limit changes as the search goes on.
        """
        rows = [(self.cost, np.inf, np.ones(self.count))]

        def add(name: str, usage: Floats, most: float, takes_fees: bool = False) -> None:
            row, fees = np.zeros((2, self.count))
            row[self.spans[name]], fees[self.spans[name]] = usage, takes_fees
            rows.append((row, most, fees))

        for name, span in self.spans.items():
            block, row = self.blocks[name], self.row[span]
            if block.cap is not None:
                add(name, self.cost[span], block.cap, takes_fees=True)
            if block.at_most is not None:
                for members in periods_of(block):
                    add(name, np.isin(row, members).astype(float), block.at_most)
            for limit in self.question.limits:
                if limit.block == name and block.levels is not None:
                    add(name, limit.usage[row] * self.effort[span], limit.most)
        usage, most, takes_fees = map(np.array, zip(*rows, strict=True))
        return usage, most, takes_fees

    @cached_property
    def continuous(self) -> bool:
        """Whether some effort may take any value in a range."""
        return any(block.levels is None for block in self.blocks.values())

    @cached_property
    def most_money(self) -> float:
        """The budget, or what everything would cost if that is less."""
        everything = sum(block.curve.at(block.high).sum() for block in self.blocks.values())
        return min(self.question.budget, float(everything + self.fee.sum()) * (1 + 1e-12))

    @cached_property
    def fee_share(self) -> Floats:
        """The fraction of its payer's fee that an option is sure to account for."""
        first = np.unique(self.lever, return_index=True)[1]
        return 1 / np.bincount(self.payer[first], minlength=len(self.fee))[self.payer]

    def used(self, selection: Indices) -> Floats:
        """How much of each limit the selection takes, before any open range is used."""
        paying = selection[np.unique(self.payer[selection], return_index=True)[1]]
        fees = self.takes_fees[:, paying] @ self.fee[self.payer[paying]]
        return self.usage[:, selection].sum(axis=1) + fees

    def room(self, selection: Indices, money: float) -> Floats:
        # Three levels at 0.1 must fit a budget of 0.3.
        return np.r_[money * (1 + 1e-14) - self.owed, self.most[1:] * (1 + 1e-14)] - self.used(
            selection
        )

    def fits(self, selection: Indices, money: float) -> bool:
        complete = self.forced[self.lever[selection]].sum() == self.forced.sum()
        return bool(complete and (self.room(selection, money) >= 0).all())

    def rival(self, selection: Indices) -> Indices:
        """For each option, the selected one that it would replace, or −1."""
        held = np.full(self.lever_count, -1)
        held[self.lever[selection]] = selection
        return held[self.lever]

    def taking(self, selection: Indices, added: Indices) -> Indices:
        kept = selection[~np.isin(self.lever[selection], self.lever[added])]
        return np.sort(np.r_[kept, added])

    def packed(self, selection: Indices, order: Indices, money: float, count: int) -> Indices:
        """The selection with up to `count` more options: the first in `order` that fit."""
        while count > 0 and len(order):
            rival, payer = self.rival(selection)[order], self.payer[order]
            fee = np.where(np.isin(payer, self.payer[selection]), 0.0, self.fee[payer])
            extra = self.usage[:, order] - self.usage[:, rival] * (rival >= 0)
            extra += self.takes_fees[:, order] * fee
            room = self.room(selection, money)[:, None]
            fitting = (extra <= room).all(axis=0)
            order, extra = order[fitting], extra[:, fitting]
            first = np.sort(np.unique(self.lever[order], return_index=True)[1])[:count]
            together = (np.cumsum(extra[:, first], axis=1) <= room).all(axis=0)
            added = order[first[np.logical_and.accumulate(together)]]
            selection, count = self.taking(selection, added), count - len(added)
            order = order[~np.isin(self.lever[order], self.lever[added])]
        return selection

    def every_selection(self, money: float) -> Iterator[Indices]:
        """All that fit, the smaller ones first."""
        generation = [(self.required, -1)]
        yield self.required
        while generation:
            parents, generation = generation, []
            for parent, last in parents:
                rival = self.rival(parent)
                extra = self.usage - self.usage[:, rival] * (rival >= 0)
                later = (self.lever > last) & (rival != np.arange(self.count))
                later &= (extra <= self.room(parent, money)[:, None]).all(axis=0)
                for option in np.flatnonzero(later):
                    if self.fits(child := self.taking(parent, np.array([option])), money):
                        generation.append((child, self.lever[option]))
                        yield child

    def box(self, selection: Indices) -> Box:
        taken = np.zeros(self.count, dtype=bool)
        taken[selection] = True
        low = {name: block.low for name, block in self.blocks.items()}
        high = {name: block.high for name, block in self.blocks.items()}
        for name, span in self.spans.items():
            high[name] = sum_by(self.row[span], (self.effort * taken)[span], len(low[name]))
            if self.blocks[name].levels is not None:
                low[name] = high[name]
        fees = self._fees(taken)
        caps = {
            name: max(block.cap - fees.get(name, 0.0), 0.0)
            for name, block in self.blocks.items()
            if block.cap is not None
        }
        return Box(low, high, max(self.question.budget - sum(fees.values()), 0.0), caps)

    def in_use(self, efforts: Efforts) -> Mask:
        """The options that a plan takes."""
        effort = np.concatenate([efforts[n][self.row[span]] for n, span in self.spans.items()])
        return np.where(self.opens, effort > 0, np.isclose(effort, self.effort, 1e-12, 0))

    def spent(self, efforts: Efforts) -> float:
        """What a plan costs, fees included."""
        costs = (block.curve.at(efforts[n])[efforts[n] > 0] for n, block in self.blocks.items())
        return float(sum(map(np.sum, costs)) + sum(self._fees(self.in_use(efforts)).values()))

    def _fees(self, taken: Mask) -> dict[str, float]:
        return {
            name: float(self.fee[np.unique(self.payer[span][taken[span]])].sum())
            for name, span in self.spans.items()
        }

    def priced(self, cut: Cut) -> PricedCut:
        """The cut with each open range at its best effort for the cut's prices."""
        constant, gain, fee = cut.intercept, np.zeros(self.count), np.zeros(len(self.fee))
        for name, block in self.blocks.items():
            benefit, span = cut.benefit[name], self.spans.get(name, slice(0))
            cap_price = 0.0 if block.cap is None else cut.cap_prices.get(name, 0.0)
            price = cut.price + cap_price
            constant -= cap_price * (block.cap or 0.0)
            fee[self.payer[span]] = price * self.fee[self.payer[span]]
            if block.levels is not None:
                gain[span] = benefit[self.row[span]] * self.effort[span] - price * self.cost[span]
                continue
            box = block.low, block.high, block.high / 2
            least = least_net_cost(block.curve, block.shape, price, benefit, *box)
            gain[span] = -least[self.row[span]]
            constant += 0.0 if block.discrete else least.sum()
        if not np.isfinite(constant + gain.sum()):
            return PricedCut(-np.inf, 0.0, np.zeros(self.count), 0 * fee)
        return PricedCut(float(constant), cut.price, gain, fee)

    def worth(self, cut: PricedCut) -> Floats:
        """Each option's gain, less its share of the fee."""
        return cut.gain - cut.fee[self.payer] * self.fee_share

    def least(self, cut: PricedCut, money: float) -> tuple[float, Floats]:
        """The bound that one cut gives on every selection, and on those that take each option."""
        worth, best = self.worth(cut), np.where(self.forced, -np.inf, 0.0)
        np.maximum.at(best, self.lever, worth)
        displaced, total, start = best.copy(), 0.0, 0
        for name in self.spans:
            block = self.blocks[name]
            for members in periods_of(block):
                forced = self.forced[start + members]
                free = start + members[~forced]
                count = len(members) if block.at_most is None else min(block.at_most, len(members))
                ranked = np.r_[np.inf, np.sort(best[free])[::-1][: count - forced.sum()]]
                total += best[start + members[forced]].sum() + ranked[1:].sum()
                displaced[free] = np.maximum(best[free], ranked[-1])
            start += len(block.high)
        bound = cut.constant - cut.price * money - total
        with np.errstate(invalid="ignore"):
            return bound, np.fmax(bound + displaced[self.lever] - worth, bound)


def periods_of(block: Choices) -> list[Indices]:
    """The sets of levers that `at_most` counts together."""
    if block.period is None:
        return [np.arange(len(block.high))]
    return [np.flatnonzero(block.period == period) for period in np.unique(block.period)]
