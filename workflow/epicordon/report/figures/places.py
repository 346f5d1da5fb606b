"""The places on which a plan spends most."""

import numpy as np
from matplotlib.axes import Axes

from epicordon.model.problem import Problem
from epicordon.planning.plan import Plan
from epicordon.report.figures.style import linear_ticks, say_instead
from epicordon.report.names import place_names
from epicordon.report.units import Units
from epicordon.report.vocabulary import RESOURCE_COLOURS, RESOURCE_NAMES, capital, clipped

_MOST_PLACES = 25


def draw_place_spending(axes: Axes, problem: Problem, plan: Plan | None) -> None:
    """A bar for each place, split by resource. The scenario must have no traffic limits."""
    if plan is None or not plan.spent:
        say_instead(axes, "The plan spends nothing." if plan else "No plan was solved.")
        return
    costs = {name: plan.nodes[f"{name}_cost"].to_numpy() for name in problem.levers}
    totals = np.sum(list(costs.values()), axis=0)
    count = np.count_nonzero(totals)
    top = np.argsort(-totals, kind="stable")[: min(count, _MOST_PLACES)]
    rows, stacked = np.arange(len(top)), np.zeros(len(top))
    for name, spent in costs.items():
        label = capital(RESOURCE_NAMES[name])
        axes.barh(rows, spent[top], left=stacked, color=RESOURCE_COLOURS[name], label=label)
        stacked = stacked + spent[top]
    names = [clipped(name, 20) for name in place_names(problem.network)[top]]
    axes.set_yticks(rows, names, fontsize=6.5)
    some = f", top {len(top)} of {count:,} places" if len(top) < count else ""
    axes.set_xlabel(f"Spent ({Units.of(problem.model).money}){some}")
    axes.set_ylim(max(len(top), 8) - 0.4, -0.6)
    linear_ticks(axes.xaxis, 4)
    axes.legend(loc="lower right")
