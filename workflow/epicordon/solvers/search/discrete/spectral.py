"""The value of a table of terms, a growth rate or log R, as an objective of the discrete search."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.numerics.spectrum import Enclosure
from epicordon.program.certificate import Bound, cut_from
from epicordon.program.levers import Levers
from epicordon.program.program import Program, Solution, program_for
from epicordon.solvers.search.candidate import Candidate
from epicordon.solvers.search.convex import OPTIMAL_GAP, Answer, Search
from epicordon.solvers.search.discrete.question import Box, Choices, Cut, Efforts, Question
from epicordon.solvers.search.discrete.search import search_discrete

Continuous = Callable[[Search, bool], Answer]
"""Answers a search that has no whole decisions, thoroughly or not."""


def solve_discrete(search: Search, continuous: Continuous) -> Answer:
    """The best plan that keeps to each block's count, choices and fixed costs."""
    program = search.program
    blocks = {name: _choices(levers) for name, levers in search.levers.items()}
    saturating = program.target is None and _money_to_spare(blocks, program.budget)
    if saturating:
        # More effort never harms, so each lever that is touched may as well go to its limit.
        blocks = {name: replace(b, levels=b.high[:, None]) for name, b in blocks.items()}
    size = len(program.table.coefficients) + len(program.table.outflow)
    question = Question(
        blocks,
        program.budget,
        program.target,
        OPTIMAL_GAP * program.unit,
        assessments=int(np.clip(3e7 / size, 30, 2000)),
        optimisations=int(np.clip(6e5 / size, 6, 120)),
        out_of_time=search.limits.out_of_time,
    )
    objective = _Spectral(search, continuous)
    found = search_discrete(objective, question)
    plan = objective.cheapest_like(found.outcome) if saturating else found.outcome
    spent = sum(levers.cost(plan.efforts[n]).sum() for n, levers in search.levers.items())
    candidate = Candidate(plan.efforts, float(spent), plan.value, plan.log_vector)
    notes = () if found.optimal else (*plan.notes, *found.notes)
    return Answer(candidate, found.bound, plan.price, tuple(dict.fromkeys(notes)), found.optimal)


def _choices(levers: Levers) -> Choices:
    return Choices(
        levers.curve,
        levers.shape,
        levers.least,
        levers.reach,
        levers.cap,
        levers.choices,
        levers.binding_at_most,
        levers.fixed_cost,
    )


def _money_to_spare(blocks: dict[str, Choices], budget: float) -> bool:
    """Whether counts alone limit the plan."""
    for block in blocks.values():
        costs = np.sort(block.curve.at(block.high) + block.fixed_cost)[::-1]
        most = costs[: block.at_most].sum()
        budget -= most
        if block.at_most is None or (block.cap is not None and block.cap < most):
            return False
    return budget >= 0


@dataclass(frozen=True, eq=False)
class _Outcome:
    efforts: Efforts
    value: float
    floor: float
    log_vector: Floats
    enclosure: Enclosure | None = None
    solution: Solution | None = None
    """The multipliers of a continuous solve, if there was one."""
    price: float = 0.0
    notes: tuple[str, ...] = ()


@dataclass(eq=False)
class _Recording(Search):
    """Stops when a rival cannot be beaten, and keeps the multipliers for the whole program."""

    rival_value: float = np.inf
    rival_money: float = np.inf
    proofs: list[tuple[Bound, Solution]] = field(default_factory=list)
    first_box: Program | None = None

    def money(self) -> float:
        return min(super().money(), self.rival_money)

    def meets(self, lower_bound: float, accuracy: float = OPTIMAL_GAP) -> bool:
        return lower_bound > self.rival_value or super().meets(lower_bound, accuracy)

    def bound(self, program: Program, solution: Solution) -> Bound:
        bound, self.first_box = super().bound(program, solution), self.first_box or program
        if program is self.first_box:
            self.proofs.append((bound, solution.proof or solution))
        return bound


class _Spectral:
    def __init__(self, search: Search, continuous: Continuous) -> None:
        self.search, self.program, self.continuous = search, search.program, continuous
        self.start: Floats | None = None
        self._latest: tuple[_Outcome, Solution] | None = None

    def assess(self, efforts: Efforts) -> _Outcome:
        found = self.program.under(efforts).enclose(self.start)
        self.start = found.log_vector
        return _Outcome(efforts, found.upper, found.lower, found.log_vector, found)

    def optimise(self, box: Box, thorough: bool) -> _Outcome:
        program, levers, rows = self.program, {}, {}
        fixed = {n: np.where(box.high[n] > low, 0.0, low) for n, low in box.low.items()}
        budget, rival_money = box.budget, box.rival_money
        for name, block in self.search.levers.items():
            committed = float(block.curve.at(fixed[name])[fixed[name] > 0].sum())
            budget, rival_money = budget - committed, rival_money - committed
            if len(free := np.flatnonzero(box.high[name] > box.low[name])):
                cap = max(box.caps[name] - committed, 0.0) if name in box.caps else None
                levers[name] = replace(
                    block.take(free),
                    cap=cap,
                    fixed_cost=np.zeros(len(free)),
                    at_most=None,
                    choices=None,
                )
                # The shape of the whole block holds for a part, and need not be proven again.
                vars(levers[name])["shape"], rows[name] = block.shape, free
        effects = {name: program.effects[name].take(rows[name]) for name in levers}
        table = program.under(fixed)
        part = program_for(table, effects, levers, max(budget, 0.0), program.target, program.unit)
        search = _Recording(part, levers, self.search.backend, self.search.limits)
        search.rival_value, search.rival_money = box.rival_value, rival_money
        answer = self.continuous(search, thorough)

        def whole(efforts: Efforts) -> Efforts:
            merged = {name: effort.copy() for name, effort in fixed.items()}
            for name, effort in efforts.items():
                merged[name][rows[name]] = effort
            return merged

        found, solution = answer.candidate, None
        if search.proofs:
            _, solution = max(search.proofs, key=lambda proof: search.proven(proof[0]))
            solution = replace(solution, efforts=whole(solution.efforts))
        return _Outcome(
            whole(found.efforts),
            found.value,
            answer.lower_bound,
            found.log_vector,
            solution=solution,
            price=answer.price,
            notes=answer.notes,
        )

    def cheapest_like(self, plan: _Outcome) -> _Outcome:
        """The plan, with no lever further on than it need be."""
        levers = self.search.levers
        low = {n: b.least if b.choices is None else plan.efforts[n] for n, b in levers.items()}
        if all(np.array_equal(low[name], plan.efforts[name]) for name in low):
            return plan
        cheaper = self.optimise(Box(low, plan.efforts, np.inf, {}), thorough=False)
        return (
            cheaper if cheaper.value <= plan.value + OPTIMAL_GAP * self.program.unit / 4 else plan
        )

    def tangent(self, outcome: _Outcome) -> Cut:
        return self.cut(outcome, np.inf)

    def cut(self, outcome: _Outcome, level: float) -> Cut:
        solution, scale = outcome.solution or self._at_rest(outcome), 1.0
        if not (outcome.solution or self.program.table.logarithmic) and level < outcome.value:
            # The terms fall exponentially, so the plane that is tight at `level` rules out more.
            outflow = float(solution.weights @ self.program.under(outcome.efforts).outflow)
            scale = max((level + outflow) / max(outcome.value + outflow, 1e-300), 0.01)
        cut = cut_from(self.program, solution, scale)
        return Cut(cut.constant, cut.benefits, solution.budget_price, solution.cap_prices)

    def _at_rest(self, outcome: _Outcome) -> Solution:
        """The multipliers from the plan's Perron vectors."""
        if self._latest is None or self._latest[0] is not outcome:
            table = self.program.under(outcome.efforts)
            right = outcome.enclosure or table.enclose(outcome.log_vector)
            weights = table.sensitivity(right)
            weights /= len(np.unique(table.component[weights > 0]))
            price = outcome.price if np.isfinite(outcome.price) else 0.0
            solution = Solution(outcome.efforts, right.log_vector, right.upper, weights, price, {})
            self._latest = outcome, solution
        return self._latest[1]
