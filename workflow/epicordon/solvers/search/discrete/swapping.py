"""Good selections without a proof: greedy ones, improved by exchanging options."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.solvers.search.discrete.options import NOTHING, Options, PricedCut
from epicordon.solvers.search.discrete.question import Plan
from epicordon.solvers.search.discrete.trials import SAME_COST, Trial, Trials

_SHORTLIST = 200


def greedy(trials: Trials[Plan], per_cost: bool) -> Trial[Plan]:
    """Add the options with the most gain, or gain for their cost, and look again, until full."""
    options, trial = trials.options, trials.run(trials.options.required)
    most = trials.question.optimisations if options.continuous else trials.question.assessments
    seen = {trial.selection.tobytes()}
    while not trials.meets_target(trial):
        moves = _Moves(options, trial.selection, _tangent(trials, trial), options.most_money)
        # Past a share of the allowed work, each step doubles the selection.
        hurried = len(seen) > most / 16 or trials.question.out_of_time()
        count = max(1, len(trial.selection) // (1 if hurried else 64))
        order = moves.by_ratio if per_cost else moves.by_gain
        larger = options.packed(trial.selection, order, options.most_money, count)
        if larger.tobytes() in seen or len(seen) > most / 16 + 20:
            break
        seen.add(larger.tobytes())
        trial = trials.run(larger)
    return trial


def improve(trials: Trials[Plan], trial: Trial[Plan], share: float, patience: int) -> Trial[Plan]:
    """Move to the first better neighbour, until `patience` in a row fail or the work is done."""
    options = trials.options
    while trials.within(share):
        money = trials.money(trial) * (1 - SAME_COST * trials.meets_target(trial))
        moves = _Moves(options, trial.selection, _tangent(trials, trial), money)
        nearby = islice(moves.neighbours(), 4 * patience)
        untried = (selection for selection in nearby if selection.tobytes() not in trials.tried)
        for selection in islice(untried, patience):
            if not trials.within(share):
                return trial
            if trials.better(neighbour := trials.run(selection), trial):
                trial = neighbour
                break
        else:
            break
    return trial


def prune(trials: Trials[Plan]) -> None:
    """Drop from the best plan what achieves nothing, such as a closure off the worst component."""
    options, best = trials.options, trials.best
    used = best.selection[options.in_use(best.outcome.efforts)[best.selection]]
    if not len(used):
        return
    cut = trials.objective.tangent(best.outcome)
    gains = np.concatenate(
        [
            (cut.benefit[n] * best.outcome.efforts[n])[options.row[s]]
            for n, s in options.spans.items()
        ]
    )
    idle = (gains <= 1e-3 * trials.question.tolerance) & ~options.forced[options.lever]
    batches = [used[idle[used]]]
    while batches and len(batches[-1]) and trials.within(2):
        batch = batches.pop()
        if trials.run(np.setdiff1d(used, batch)) is trials.best:
            used = np.setdiff1d(used, batch)
        elif len(batch) > 1:
            batches += np.array_split(batch, 2)


def _tangent(trials: Trials[Plan], trial: Trial[Plan]) -> PricedCut:
    return trials.options.priced(trials.objective.tangent(trial.outcome))


class _Moves:
    """The changes to one selection, ranked by what its tangent promises."""

    def __init__(self, options: Options, selection: Indices, cut: PricedCut, money: float) -> None:
        self.options, self.selection, self.money = options, selection, money
        worth, rival = options.worth(cut), options.rival(selection)
        cost = options.cost + options.fee[options.payer] * options.fee_share
        gain, extra = (values - values[rival] * (rival >= 0) for values in (worth, cost))
        helpful = np.flatnonzero(gain > 0)
        self.by_gain = _ranked(helpful, gain)
        self.by_ratio = _ranked(self.by_gain, _ratio(gain, extra))
        self.weakest = _ranked(selection[~options.forced[options.lever[selection]]], -worth)
        self.least_efficient = _ranked(self.weakest, -_ratio(worth, cost))
        self.others = _ranked(np.flatnonzero((gain <= 0) & (rival < 0)), gain)
        self.lower = _ranked(np.flatnonzero((rival >= 0) & (extra < 0)), _ratio(gain, -extra))

    def neighbours(self) -> Iterator[Indices]:
        """Selections that fit, the likeliest first."""
        options, selection = self.options, self.selection
        for power in range(max(len(selection) // 4, 1).bit_length() - 1, 0, -1):
            fewer = np.setdiff1d(selection, self.weakest[: 2**power])
            for start, count in ((selection, 2**power), (fewer, 2**power), (fewer, 0)):
                if options.fits(start, self.money):
                    yield options.packed(start, self.by_gain, self.money, count)
        arrivals = [NOTHING, *_merged(self.by_gain, self.by_ratio, self.lower, rest=self.others)]
        departures = [NOTHING, *_merged(self.weakest, self.least_efficient, rest=NOTHING)]
        for total in range(1, len(arrivals) + len(departures) - 1):
            for out in range(max(0, total - len(arrivals) + 1), min(total + 1, len(departures))):
                yield from self._exchanged(departures[out], arrivals[total - out])

    def _exchanged(self, leaving: Indices, arriving: Indices) -> Iterator[Indices]:
        options = self.options
        selection = options.taking(np.setdiff1d(self.selection, leaving), arriving)
        for option in self.least_efficient:
            room = options.room(selection, self.money)
            if (room >= 0).all():
                break
            if (options.usage[:, option] + options.takes_fees[:, option])[room < 0].any():
                selection = selection[selection != option]
        if not options.fits(selection, self.money):
            return
        if options.continuous:
            # Money that is left over goes to the open ranges.
            yield selection
            return
        changed = options.lever[np.r_[leaving, arriving]]
        order = self.by_ratio[~np.isin(options.lever[self.by_ratio], changed)]
        yield options.packed(selection, order[:_SHORTLIST], self.money, len(order))


def _ratio(gain: Floats, cost: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(cost > 0, gain / cost, np.inf)


def _ranked(options: Indices, merit: Floats) -> Indices:
    return options[np.argsort(-merit[options], kind="stable")]


def _merged(*rankings: Indices, rest: Indices) -> Iterator[Indices]:
    """The heads of several rankings in turn, each option once and as a selection of one."""
    turns = (r[place] for place in range(_SHORTLIST) for r in rankings if place < len(r))
    return (np.array([option]) for option in dict.fromkeys(chain(turns, rest[:_SHORTLIST])))
