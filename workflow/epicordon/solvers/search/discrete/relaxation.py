"""The problem in which a lever may be taken in part, solved by the method of Frank and Wolfe.

Each step takes a cut at the mixed plan, finds the plan that the cut likes best, and mixes some of
it in. That plan follows from a price for money, and so does a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.solvers.search.discrete.options import Options, periods_of
from epicordon.solvers.search.discrete.question import Choices, Cut, Efforts, Plan
from epicordon.solvers.search.discrete.trials import Trials

# A range stands for these fractions of itself. That only steers: bounds use the exact minima.
_FRACTIONS = np.r_[0, np.geomspace(1e-3, 0.1, 7), np.linspace(0.2, 1, 9)]


@dataclass(frozen=True, eq=False)
class _Mix:
    """A block's efforts and cost, and the share that it takes of each lever."""

    effort: Floats
    taken: Floats
    cost: float

    def towards(self, other: "_Mix", share: float) -> "_Mix":
        return _Mix(
            self.effort + share * (other.effort - self.effort),
            self.taken + share * (other.taken - self.taken),
            self.cost + share * (other.cost - self.cost),
        )


Mixes = dict[str, _Mix]


class _Menu:
    """A block's efforts to choose from, with their costs."""

    def __init__(self, block: Choices) -> None:
        self.block, self.periods = block, periods_of(block)
        self.efforts = block.efforts
        if block.levels is None:
            self.efforts = block.low[:, None] + np.outer(block.high - block.low, _FRACTIONS)
        sharing = 1 if block.payer is None else np.bincount(block.payer)[block.payer]
        costs = [block.curve.at(effort) + block.fixed_cost / sharing for effort in self.efforts.T]
        self.costs = np.where(self.efforts > 0, np.transpose(costs), 0.0)

    def best_at(self, benefit: Floats, price: float) -> _Mix:
        worth, rows = benefit[:, None] * self.efforts - price * self.costs, np.arange(len(benefit))
        worth[self.efforts == 0] = -np.inf
        column = worth.argmax(axis=1)
        worth = np.where(self.block.low > 0, np.inf, worth[rows, column])
        taken = (worth > 0).astype(float)
        for members in self.periods:
            if (most := self.block.at_most) is not None and most < len(members):
                taken[members[np.argpartition(-worth[members], most)[most:]]] = 0
        return _Mix(taken * self.efforts[rows, column], taken, taken @ self.costs[rows, column])

    def highest_price(self, benefit: Floats) -> float:
        """Above it, nothing is bought."""
        gains = benefit[:, None] * self.efforts
        return float((gains / np.where(self.costs > 0, self.costs, np.inf)).max(initial=0))


def relax(trials: Trials[Plan], steps: int) -> list[Indices]:
    """Add the cuts that bound the relaxed problem. Returns selections that round its solution."""
    options, money = trials.options, trials.money()
    menus = {name: _Menu(block) for name, block in options.blocks.items()}
    outcome, mixed, mean = trials.best.outcome, None, None
    for step in range(steps):
        cut = trials.objective.cut(outcome, trials.level)
        if not np.isfinite(cut.intercept):
            cut = replace(trials.objective.tangent(outcome), intercept=-np.inf)
        cut, vertex = _cleared(menus, cut, money)
        trials.cuts.append(options.priced(cut))
        share = 2 / (step + 2)
        mixed = {n: (mixed or vertex)[n].towards(vertex[n], share) for n in vertex}
        mean = cut if mean is None or not np.isfinite(mean.intercept) else _blend(mean, cut, share)
        closed = options.least(trials.cuts[-1], money)[0] >= trials.best.value
        if closed or trials.question.out_of_time():
            break
        outcome = trials.assess({name: mix.effort for name, mix in mixed.items()})
    assert mixed is not None
    assert mean is not None
    # Where the worst component or case keeps changing, only the mean of the cuts is a good one.
    trials.cuts.append(options.priced(_cleared(menus, mean, money)[0]))
    return _rounded(options, mixed, money)


def _blend(one: Cut, other: Cut, share: float) -> Cut:
    benefit = {n: (1 - share) * one.benefit[n] + share * other.benefit[n] for n in one.benefit}
    return Cut((1 - share) * one.intercept + share * other.intercept, benefit)


def _cleared(menus: dict[str, _Menu], cut: Cut, money: float) -> tuple[Cut, Mixes]:
    """The cut with the prices at which its favourite plan keeps to the budget and the caps."""
    benefit: Efforts = cut.benefit
    highest = max(menu.highest_price(benefit[name]) for name, menu in menus.items())

    def alone(name: str) -> Callable[[float], Mixes]:
        return lambda price: {name: menus[name].best_at(benefit[name], price)}

    capped = {
        name: _clearing(alone(name), menu.block.cap, highest)
        for name, menu in menus.items()
        if menu.block.cap is not None
    }

    def together(price: float) -> Mixes:
        return {
            name: (capped[name][1] if price < capped.get(name, (0,))[0] else alone(name)(price))[
                name
            ]
            for name in menus
        }

    price, mixes = _clearing(together, money, highest)
    cap_prices = {name: max(own - price, 0.0) for name, (own, _) in capped.items()}
    return Cut(cut.intercept, benefit, price, cap_prices), mixes


def _clearing(buy: Callable[[float], Mixes], money: float, highest: float) -> tuple[float, Mixes]:
    """The price at which just this money is spent, and what it buys."""

    def cost(mixes: Mixes) -> float:
        return sum(mix.cost for mix in mixes.values())

    if cost(over := buy(0.0)) <= money:
        return 0.0, over
    low, high = 1e-12 * highest, 1.001 * highest
    under = buy(high)
    for _ in range(18):
        price = np.sqrt(low * high)
        if cost(mixes := buy(price)) > money:
            low, over = price, mixes
        else:
            high, under = price, mixes
    share = np.clip((money - cost(under)) / max(cost(over) - cost(under), 1e-300), 0, 1)
    return high, {name: under[name].towards(over[name], share) for name in under}


def _rounded(options: Options, mixed: Mixes, money: float) -> list[Indices]:
    """The levers that are most nearly taken, each at the level nearest to its own."""
    spans = options.spans.items()
    taken = np.concatenate([mixed[name].taken[options.row[span]] for name, span in spans])
    effort = np.concatenate([mixed[name].effort[options.row[span]] for name, span in spans])
    miss = np.abs(effort - taken * options.effort)
    order = np.lexsort((miss, -taken))[: np.count_nonzero(taken)]
    count = round(sum(mixed[name].taken.sum() for name in options.spans))
    counts = {count, max(count // 2, 1)} if options.continuous else {len(order)}
    return [options.packed(options.required, order, money, count) for count in sorted(counts)]
