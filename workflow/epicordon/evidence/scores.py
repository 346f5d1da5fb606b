"""What any plan costs and achieves, as columns of a table of evidence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.model.levers import KINDS
from epicordon.model.objectives import OBJECTIVES
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.figures import Figures, figures_of
from epicordon.planning.plan import FIGURES
from epicordon.planning.tables import spending

OPTIMAL = {f"optimal_{objective.figure}": objective.figure for objective in OBJECTIVES.values()}
"""The columns that repeat a figure of the solved plan with the same money."""

SCORES = ["spent", *(f"{name}_cost" for name in KINDS), *FIGURES, "final_infections"]


def costs_of(problem: Problem, schedule: Schedule) -> dict[str, Any]:
    """The money spent in all, and on each resource."""
    costs = spending(problem, schedule)
    return {"spent": sum(costs.values())} | {f"{name}_cost": cost for name, cost in costs.items()}


def scores_of(problem: Problem, schedule: Schedule, figures: Figures) -> dict[str, Any]:
    """A value for each of `SCORES`. What does not apply is None."""
    final = {"final_infections": _final_infections(problem, schedule)}
    return costs_of(problem, schedule) | figures.overall | final


def scored(problem: Problem, schedule: Schedule, start: Floats | None = None) -> dict[str, Any]:
    """`start` is a guess at the y of the objective's table."""
    return scores_of(problem, schedule, figures_of(problem, schedule, start))


def beside(optimal: Mapping[Any, Any]) -> dict[str, Any]:
    """The columns that come from a solved plan's row of the sweep."""
    figures = {column: optimal.get(figure) for column, figure in OPTIMAL.items()}
    return figures | {"lower_bound": optimal["lower_bound"]}


def _final_infections(problem: Problem, schedule: Schedule) -> float | None:
    """A short horizon can reward mere delay, so such plans are also followed to the end."""
    if problem.model.objective != "infections":
        return None
    # Imported here, since SciPy's integrators take longer to load than a small comparison takes.
    from epicordon.planning.outbreak import final_infections

    counts = []
    for timeline in problem.timelines.values():
        if (by_node := final_infections(timeline, schedule)) is None:
            return None
        counts.append(timeline.periods[0].severity @ by_node)
    return float(np.mean(counts))
