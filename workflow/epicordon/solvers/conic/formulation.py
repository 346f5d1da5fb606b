"""The cvxpy back end: the program in vectorised log space, solved by Clarabel."""

import logging
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from epicordon.base.errors import EpicordonError
from epicordon.numerics.shape import local_model
from epicordon.program.effects import Efforts
from epicordon.program.program import Limits, Program, Solution
from epicordon.solvers.conic.costs import total_cost

log = logging.getLogger(__name__)

# Clarabel's defaults often stall on these programs, so shorter and then stricter steps follow.
_SHORT_STEPS = {"min_switch_step_length": 1e-3, "min_terminate_step_length": 1e-6}
_STRICT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
SETTINGS: dict[str, dict[str, float]] = {
    "its default settings": {},
    "shorter steps": {"max_step_fraction": 0.9, **_SHORT_STEPS},
    "still shorter steps and stricter tolerances": {
        "max_step_fraction": 0.7,
        **_SHORT_STEPS,
        **_STRICT,
    },
}

# The t, in the program's unit, that is given up for the cheapest plan. Clarabel cannot
# resolve the tie price, so that plan takes a second solve.
_GIVEN_UP = 2e-7
_MOST_REFITS = 30


def attempts(program: Program, limits: Limits) -> Iterator[Solution]:
    """A solution from each of the settings in turn, where Clarabel gives one."""
    notes: tuple[str, ...] = ()
    answered = False
    # With room to spare, so that the money's multiplier is not shared with a bound's.
    program = program.within_means(allowance=2.0) or program
    for description, settings in SETTINGS.items():
        if settings:
            notes += (f"Clarabel gave no certified answer, so it was run with {description}.",)
            log.info(notes[-1])
        solution = _answer(program, limits, settings)
        if limits.out_of_time():
            notes += ("The time limit stopped the solver.",)
        if solution is not None:
            answered = True
            yield replace(solution, notes=solution.notes + notes)
        if limits.out_of_time():
            break
    if not answered:
        raise EpicordonError(
            "cvxpy and Clarabel found no plan"
            + (" within the time limit" if limits.out_of_time() else ", with any settings")
            + ". Use `solver: native`."
        )


def _answer(program: Program, limits: Limits, settings: dict[str, float]) -> Solution | None:
    if program.target is not None and (found := _refitted(program, limits, settings)):
        return found
    fastest = _refitted(replace(program, target=None), limits, settings)
    given_up = _GIVEN_UP * program.unit
    if fastest is None or fastest.budget_price * program.most_money > given_up:
        return fastest
    rate = program.under(fastest.efforts).enclose(fastest.log_vector).upper + given_up
    if program.target is not None and rate < program.target:
        return None
    cheapest = _refitted(replace(program, budget=np.inf, target=rate), limits, settings)
    if cheapest is None:
        return replace(fastest, notes=("Clarabel could not find the cheapest of the best plans.",))
    return replace(cheapest, proof=fastest)


def _refitted(program: Program, limits: Limits, settings: dict[str, float]) -> Solution | None:
    """Solve. A convex cost that cvxpy's rules cannot express is refitted by parabolas."""
    opaque = {
        name: block
        for name, block in program.blocks.items()
        if total_cost(block.curve, cp.Variable(len(block.low)), block.high) is None
    }
    around = program.lowest()
    solution = None
    for _ in range(_MOST_REFITS):
        curves = {n: local_model(block.curve, around[n], block.high) for n, block in opaque.items()}
        latest = solve_once(program.with_blocks(curve=curves), limits, settings)
        if latest is None:
            break
        solution, efforts = latest, latest.efforts
        misfit = sum(
            np.abs(block.curve.at(efforts[name]) - curves[name].at(efforts[name])).sum()
            for name, block in opaque.items()
        )
        if misfit <= 1e-10 * program.spent(efforts) or not opaque:
            break
        around = _last_affordable(program, around, efforts)
    return solution


def _last_affordable(program: Program, start: Efforts, end: Efforts) -> Efforts:
    """The last point on the line that is affordable to within 1%, so that a refit is feasible."""

    def along(share: float) -> Efforts:
        return {name: start[name] + share * (end[name] - start[name]) for name in start}

    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        costs = {n: block.cost(along(middle)[n]) / 1.01 for n, block in program.blocks.items()}
        within = all(costs[name] <= block.cap for name, block in program.blocks.items())
        low, high = (
            (middle, high) if within and sum(costs.values()) <= program.budget else (low, middle)
        )
    return along(low)


def solve_once(program: Program, limits: Limits, settings: dict[str, float]) -> Solution | None:
    """One call to Clarabel, in units of each row's size, the budget, and each effort's range."""
    table, blocks, unit = program.table, program.blocks, program.unit
    pattern, row_unit = table.pattern, np.where(table.mass > 0, unit, table.outflow)
    money = program.most_money if program.target is None else _rough_cost(program)
    shares = {name: cp.Variable(len(block.low)) for name, block in blocks.items()}
    efforts: dict[str, Any] = {n: cp.multiply(block.high, shares[n]) for n, block in blocks.items()}
    log_vector: Any = cp.Variable(pattern.size)
    level: Any = cp.Variable()

    exponent = np.log(table.coefficients / row_unit[pattern.rows]) + pattern.crossing.T @ log_vector
    if table.logarithmic:
        exponent -= unit * table.divided[pattern.rows] * level
    allowed = table.outflow / row_unit + table.mass * level
    constraints, costs = [log_vector[np.unique(table.component, return_index=True)[1]] == 0], {}
    for name, block in blocks.items():
        effort, effect = efforts[name], block.effect
        constraints += [shares[name] >= block.low / block.high, shares[name] <= 1]
        costs[name] = total_cost(block.curve, effort, block.high) / money
        if effect.scales.nnz:
            exponent -= effect.scales @ effort
        if effect.drains.nnz:
            allowed += cp.multiply(1 / row_unit, effect.drains @ effort)
    rows = (pattern.entering @ cp.exp(exponent) if len(pattern.rows) else 0) - allowed <= 0
    caps = {n: costs[n] <= b.cap / money for n, b in blocks.items() if np.isfinite(b.cap)}
    total: Any = sum(costs.values())
    budget = [total <= program.budget / money] if np.isfinite(program.budget) else []
    constraints += [rows, *caps.values(), *budget]
    if program.target is not None:
        constraints.append(level <= program.target / unit)
    objective = level if program.target is None else total
    if not _run(cp.Problem(cp.Minimize(objective), constraints), limits, settings):
        return None

    weights = np.maximum(np.broadcast_to(rows.dual_value, pattern.size), 1e-300) / row_unit
    total = weights @ table.mass + (weights * table.divided) @ (row_unit * allowed.value)
    to_price = 1 / money / total
    price = float(program.target is not None) + sum(float(c.dual_value) for c in budget)
    return Solution(
        {n: np.clip(efforts[n].value, b.low, b.high) for n, b in blocks.items()},
        np.clip(log_vector.value, -300, 300),
        unit * float(level.value),
        weights / total,
        max(float(price * to_price), program.tie_price),
        {name: max(float(cap.dual_value), 0.0) * to_price for name, cap in caps.items()},
    )


def _rough_cost(program: Program) -> float:
    """A scale for a target's cost. Unlike the cost of saturation, a pole does not inflate it."""
    halfway = {name: (block.low + block.high) / 2 for name, block in program.blocks.items()}
    return min(abs(program.spent(halfway)), program.most_money) / 10 or program.most_money


def _run(model: cp.Problem, limits: Limits, settings: dict[str, float]) -> bool:
    """Whether Clarabel left values. How good they are is for the certificate to say."""
    options = {
        "max_iter": limits.iterations,
        "time_limit": max(limits.deadline - time.monotonic(), 1e-3),
        # Clarabel's own choice takes up to three times as long on these programs.
        "direct_solve_method": "qdldl",
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model.solve(cp.CLARABEL, **options, **settings)
        except cp.SolverError:
            log.info("Clarabel failed")
            return False
    log.info("Clarabel reports %s", model.status)
    values = [x.value for x in model.variables()] + [c.dual_value for c in model.constraints]
    return all(value is not None and np.isfinite(value).all() for value in values)
