"""Choose `auto` budgets: round numbers from zero to saturation, and one at the threshold."""

import math
from decimal import ROUND_CEILING, Context

from epicordon.base.atomic import write_json
from epicordon.base.errors import EpicordonError
from epicordon.base.names import plan_name
from epicordon.pipeline.job import Job
from epicordon.pipeline.stages.solve import PlanStore
from epicordon.settings.ranges import MOST_AUTO_BUDGETS


def run(job: Job) -> None:
    store, output, chosen = PlanStore(job), job.output("budgets"), {}
    for point in job.settings["points"]:
        names = plan_name(budget=math.inf, point=point), plan_name(target=0, point=point)
        saturated, threshold = (store.summary(n, output.parent).iloc[0] for n in names)
        if saturated["status"] == "failed":
            raise EpicordonError(
                "`budgets: auto` needs the cost of saturation, which was not found. "
                "List the budgets instead."
            )
        contained = threshold["status"] in ("optimal", "feasible")
        chosen[point] = auto_budgets(saturated["spent"], threshold["spent"] if contained else 0)
    write_json(chosen, output)


def auto_budgets(saturation: float, threshold: float) -> list[float]:
    """`threshold` is the least cost of containment, or 0 if that is free or out of reach."""
    if saturation == 0:
        return [0.0]
    lowest = threshold / 20 if threshold else saturation / 200
    decades = range(math.floor(math.log10(lowest)), math.ceil(math.log10(saturation)) + 1)
    room = MOST_AUTO_BUDGETS - 3
    for digits in ((1, 2, 5), (1, 3), (1,)):
        round_numbers = [float(f"{digit}e{decade}") for decade in decades for digit in digits]
        between = [number for number in round_numbers if lowest <= number < saturation]
        if len(between) <= room:
            break
    return sorted({0.0, *between[:room], _just_above(threshold), _just_above(saturation)})


def _just_above(amount: float) -> float:
    """Three significant digits, and clear of the solver's tolerance."""
    return float(Context(3, ROUND_CEILING).create_decimal(amount * (1 + 1e-4)))
