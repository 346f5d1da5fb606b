"""Choose `auto` budgets: round numbers up to saturation, and one at the threshold."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any

from epicordon.base.atomic import write_json
from epicordon.base.errors import EpicordonError
from epicordon.base.names import plan_name
from epicordon.model.problem import Problem
from epicordon.pipeline.job import Job
from epicordon.pipeline.stages.solve import PlanStore
from epicordon.settings.ranges import MOST_AUTO_BUDGETS

Solve = Callable[..., dict[Any, Any]]
"""The sweep's row for a `budget` or a `target`."""

# Shares of all that money can achieve, between which a curve with no threshold is worth showing.
_LITTLE, _NEARLY_ALL = 0.1, 0.99
_MOST_DECADES = 10


def run(job: Job) -> None:
    store, output, chosen = PlanStore(job, exploring=True), job.output("budgets"), {}

    def solve(point: str, **question: float) -> dict[Any, Any]:
        name = plan_name(point=point, **question)
        return store.summary(name, output.parent).to_dict("records")[0]

    for point, made_from in job.settings["points"].items():
        chosen[point] = budgets_for(store.problem(made_from["model"]), partial(solve, point))
    write_json(chosen, output)


def budgets_for(problem: Problem, solve: Solve) -> list[float]:
    """From the least that a plan must spend to the most that is of any use."""
    least, saturated = problem.least_spend(), solve(budget=math.inf)
    if saturated["status"] == "failed":
        raise EpicordonError(
            "`budgets: auto` needs the cost of saturation, which was not found. "
            "List the budgets instead."
        )
    saturation = saturated["spent"]
    if saturation <= _first(least):
        return [_first(least)]
    if problem.objective.threshold is None:
        return _listed(least, *_bend(solve, least, saturated), [saturation])
    threshold = solve(target=problem.objective.threshold)
    contained = threshold["status"] in ("optimal", "feasible")
    return auto_budgets(saturation, threshold["spent"] if contained else 0, least)


def auto_budgets(saturation: float, threshold: float, least: float = 0) -> list[float]:
    """`threshold` is the least cost of containment, or 0 if that is free or out of reach."""
    if saturation <= _first(least):
        return [_first(least)]
    if threshold <= _first(least):
        return _listed(least, (saturation - least) / 200, saturation, [saturation])
    return _listed(least, (threshold - least) / 20, saturation, [threshold, saturation])


def _listed(least: float, low: float, high: float, marks: list[float]) -> list[float]:
    """Round numbers from `least + low` to `high`, and each mark clear of the solver's tolerance."""
    above = (_rounded_up(mark * (1 + 1e-4)) for mark in marks)
    return sorted({_first(least), *_round_numbers(least + low, high), *above})


def _first(least: float) -> float:
    # Rounding error must not make 1,000 into 1,010.
    return _rounded_up(least * (1 - 1e-13))


def _bend(solve: Solve, least: float, saturated: dict[Any, Any]) -> tuple[float, float]:
    """The spend above `least` that achieves little, and the budget that achieves nearly all."""
    untouched = solve(budget=least)["infections"]
    possible = untouched - saturated["infections"]
    high = saturated["spent"]
    top = math.ceil(math.log10(high - least))
    for decade in range(top - 1, top - 1 - _MOST_DECADES, -1):
        low = float(f"1e{decade}")
        averted = untouched - solve(budget=least + low)["infections"]
        if not averted > _LITTLE * possible:
            break
        if averted >= _NEARLY_ALL * possible:
            high = least + low
    return low, min(high * (1 + 1e-9), saturated["spent"])


def _round_numbers(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    room = MOST_AUTO_BUDGETS - 3
    for digits in ((1, 2, 5), (1, 3), (1,)):
        numbers = [float(f"{digit}e{decade}") for decade in decades for digit in digits]
        between = [number for number in numbers if low <= number < high]
        if len(between) <= room:
            break
    return between[:room]


def _rounded_up(amount: float) -> float:
    """To three significant digits."""
    return float(Context(3, ROUND_CEILING).create_decimal(amount))
