"""The integer program that holds every cut, for HiGHS: which selection might still be better?"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from epicordon.base.arrays import Floats, Indices
from epicordon.solvers.search.discrete.options import Options, PricedCut

# HiGHS's tolerances are absolute, so the optimal gap is this many of its units of value,
_GAP = 1e-5
# and each limit is this many of its own.
_LIMIT = 10.0
# HiGHS drops smaller coefficients unasked, which could make a cut too strong.
_NEGLIGIBLE = 2e-9
_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Proposal:
    selection: Indices | None
    bound: float
    """On the value or the money of the plans sought. It is infinite if there are none."""
    nodes: int


@dataclass(frozen=True, eq=False)
class Master:
    """The plans that take only `candidates`, cost at most `money` and reach `value`."""

    options: Options
    candidates: Indices
    money: float
    value: float

    def solve(
        self, cuts: list[PricedCut], excluded: list[Indices], cheapest: bool, nodes: int
    ) -> Proposal:
        """The one with the least value by the cuts, or the least money.

        The variables are the candidates, the fees that they may incur, the value and the money.
        """
        options, count = self.options, len(self.candidates)
        payers = np.unique(options.payer[self.candidates])
        payers = payers[options.fee[payers] > 0]
        binaries = count + len(payers)
        units = options.question.tolerance / _GAP, (self.money or 1.0) / _LIMIT
        bounds = Bounds(
            np.r_[np.zeros(count), np.isin(payers, options.payer[options.required]), -np.inf, 0],
            np.r_[np.ones(binaries), 0, self.money / units[1]],
        )
        rows = [self._cuts(cuts, payers, units), *self._rules(payers, units[1])]
        rows += [self._without(selection, binaries + 2) for selection in excluded]
        for presolve in (True, False):
            result = milp(
                np.r_[np.zeros(binaries), not cheapest, cheapest],
                integrality=np.r_[np.ones(binaries), 0, 0],
                bounds=bounds,
                constraints=rows,
                options={"node_limit": nodes, "mip_rel_gap": 1e-3, "presolve": presolve},
            )
            # Undoing the presolve can carry a solution just past HiGHS's own tolerance.
            if result.x is not None or result.status == _INFEASIBLE or result.mip_node_count:
                break
        if result.status == _INFEASIBLE:
            return Proposal(None, np.inf, 1)
        bound = result.mip_dual_bound if result.mip_dual_bound is not None else -np.inf
        bound = bound * units[1] if cheapest else self.value + bound * units[0]
        selection = None if result.x is None else self.candidates[result.x[:count] > 0.5]
        return Proposal(selection, bound, max(result.mip_node_count or 0, 1))

    def _cuts(
        self, cuts: list[PricedCut], payers: Indices, units: tuple[float, float]
    ) -> LinearConstraint:
        table = [
            np.r_[c.gain[self.candidates], -c.fee[payers], 0, c.price * units[1]] for c in cuts
        ]
        matrix = np.array(table) / units[0]
        needed = (np.array([cut.constant for cut in cuts]) - self.value) / units[0]
        matrix[:, -2] = 1
        negligible = np.abs(matrix) < _NEGLIGIBLE
        needed -= _NEGLIGIBLE * (negligible & (matrix > 0)).sum(axis=1)
        needed -= _LIMIT * matrix[:, -1] * negligible[:, -1]
        return LinearConstraint(np.where(negligible, 0.0, matrix), needed, np.inf)

    def _rules(self, payers: Indices, money_unit: float) -> list[LinearConstraint]:
        options, candidates = self.options, self.candidates
        count, width = len(candidates), len(candidates) + len(payers) + 2
        member = np.zeros(len(options.fee), dtype=np.intp)
        member[options.payer] = np.arange(options.count)
        fees = options.takes_fees[:, member[payers]] * options.fee[payers]
        limits = np.c_[options.usage[:, candidates], fees, np.zeros((len(fees), 2))]
        limits[0, -1] = -money_unit
        most: Floats = np.r_[-options.owed, options.most[1:]]
        unit = np.r_[money_unit, np.where(most[1:] > 0, most[1:] / _LIMIT, 1)]

        # Each lever takes at most one option, and none unless its fee is paid.
        _, first, lever = np.unique(options.lever[candidates], True, True)
        payer = options.payer[candidates[first]]
        charged = np.flatnonzero(options.fee[payer] > 0)
        entries = np.r_[np.ones(count), -np.ones(len(charged))]
        columns = np.r_[np.arange(count), count + np.searchsorted(payers, payer[charged])]
        unpaid = 1.0 * (options.fee[payer] == 0)
        forced = options.forced[options.lever[candidates[first]]]
        once = sparse.csr_array((entries, (np.r_[lever, charged], columns)), (len(first), width))
        return [
            LinearConstraint(limits / unit[:, None], -np.inf, most / unit),
            LinearConstraint(once, np.where(forced, unpaid, -np.inf), unpaid),
        ]

    def _without(self, selection: Indices, width: int) -> LinearConstraint:
        row = np.zeros((1, width))
        row[0, : len(self.candidates)] = np.where(np.isin(self.candidates, selection), 1, -1)
        return LinearConstraint(row, -np.inf, len(selection) - 1)
