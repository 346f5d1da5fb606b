"""Run a back end on a convex program until a checked plan and a proven bound meet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.program.certificate import Bound, certify
from epicordon.program.effects import Efforts
from epicordon.program.program import Limits, Program, Solution
from epicordon.solvers.search.candidate import Blocks, Candidate, affordable, assess
from epicordon.solvers.search.snapping import snapped
from epicordon.solvers.search.untouched import untouched

# A plan is optimal when its gap is at most this, in the program's unit.
OPTIMAL_GAP = 1e-6


@dataclass(frozen=True)
class Backend:
    name: str
    attempts: Callable[[Program, Limits], Iterator[Solution]]
    """Yields a solution, and a better one each time it is asked again, until it has none."""
    accuracy: float
    """The gap at which to stop asking, in the program's unit."""


@dataclass(frozen=True, eq=False)
class Answer:
    candidate: Candidate
    lower_bound: float
    price: float
    """The fall in t that one more unit of money buys."""
    notes: tuple[str, ...] = ()
    optimal: bool | None = None
    """For a method that must prove more than the gap, whether it did."""


@dataclass(eq=False)
class Search:
    """One question, the means to answer it, and the best plan found so far."""

    program: Program
    levers: Blocks
    backend: Backend
    limits: Limits
    branching: bool = True
    """Whether a gap that a cost leaves is worth narrowing by branch and bound."""
    best: Candidate | None = None
    notes: dict[str, None] = field(default_factory=dict)
    """An ordered set."""

    def solutions(self, program: Program) -> Iterator[Solution]:
        """The back end's attempts at a program, which it sees without the fixed efforts."""
        movable, lowest = program.movable(), program.lowest()
        if not any(mask.any() for mask in movable.values()):
            yield replace(untouched(program), budget_price=program.tie_price)
            return
        for solution in self.backend.attempts(program.restricted(movable, lowest), self.limits):
            self.notes.update(dict.fromkeys(solution.notes))
            yield solution.among(movable, lowest)

    def bound(self, program: Program, solution: Solution) -> Bound:
        """What the solution's multipliers prove, for the true costs within the program's boxes."""
        shapes = {name: lever.shape for name, lever in self.levers.items()}
        return certify(program, solution.proof or solution, shapes)

    def offer(self, efforts: Efforts, solution: Solution) -> Candidate:
        """Make a plan of the efforts, and keep it if it is the best so far."""
        program = self.program
        if program.target is None:
            binding = program.marginal_value(solution) > 0
            efforts = affordable(self.levers, efforts, program.budget, fill=binding)
            candidate = assess(program, self.levers, efforts, solution.log_vector)
        else:
            candidate = self._meeting_target(efforts, solution.log_vector, solution.budget_price)
        if self.best is None or self.score(candidate) < self.score(self.best):
            self.best = candidate
        return candidate

    def score(self, candidate: Candidate) -> float:
        """The program's objective, measured from the target if there is one."""
        target = self.program.target
        if target is None:
            return candidate.value + self.program.tie_price * candidate.spent
        miss = candidate.value - target
        penalty = miss + self.program.tie_price * self.program.most_money if miss > 0 else 0.0
        return penalty + self.program.tie_price * candidate.spent

    def money(self) -> float:
        """What a bound must cover: the budget, or for a target the best plan's spend."""
        assert self.best is not None
        if self.program.target is None or self.best.value > self.program.target:
            return self.program.most_money
        return self.best.spent

    def proven(self, bound: Bound) -> float:
        return bound.at(self.money())

    def meets(self, lower_bound: float, accuracy: float = OPTIMAL_GAP) -> bool:
        """Whether a lower bound shows that the best plan cannot be bettered."""
        assert self.best is not None
        value = claimed_value(self.best, self.program)
        return value - lower_bound <= accuracy * self.program.unit

    def closes(self, bound: Bound, accuracy: float = OPTIMAL_GAP) -> bool:
        return self.meets(self.proven(bound), accuracy)

    def misses_target(self, lower_bound: float) -> bool:
        """Whether the best plan misses a target that a lower bound has not ruled out."""
        assert self.best is not None
        target = self.program.target
        return target is not None and lower_bound <= target < self.best.value

    def answer(self, bound: Bound, price: float) -> Answer:
        assert self.best is not None
        return Answer(self.best, self.proven(bound), price, tuple(self.notes))

    def _meeting_target(self, efforts: Efforts, start: Floats, price: float) -> Candidate:
        """The plan, with a little more money in it if it falls just short of the target."""
        program, levers, target = self.program, self.levers, self.program.target
        assert target is not None
        first = latest = assess(program, levers, affordable(levers, efforts, np.inf, False), start)
        for attempt in range(9):
            miss = latest.value - target
            if miss <= 0:
                return latest
            extra = 1.1 * 2.0**attempt * miss / max(price, self.program.tie_price)
            if extra > latest.spent + 1e-3 * self.program.most_money:
                break
            money = latest.spent * (1 + 1e-12) + extra
            latest = assess(program, levers, affordable(levers, latest.efforts, money, True), start)
        return latest if latest.value <= target else first


def claimed_value(candidate: Candidate, program: Program) -> float:
    """The value that a bound must meet. Paying to overshoot a target is not the least cost."""
    if program.target is None or candidate.spent <= program.spent(program.lowest()) * (1 + 1e-12):
        return candidate.value
    return max(candidate.value, program.target)


def solve_convex(search: Search) -> Answer:
    """The optimum, for costs that are all convex."""
    program, bounds = search.program, []
    for solution in search.solutions(program):
        bounds.append(search.bound(program, solution))
        search.offer(snapped(program, solution), solution)
        bound = max(bounds, key=search.proven)
        if search.closes(bound, search.backend.accuracy) and not search.misses_target(
            search.proven(bound)
        ):
            break
    if not search.closes(bound) or search.misses_target(search.proven(bound)):
        if search.offer(solution.efforts, solution) is search.best:
            search.notes["Very small efforts were kept, since the plan is worse without them."] = (
                None
            )
        bound = max(bounds, key=search.proven)
    return search.answer(bound, program.marginal_value(solution))
