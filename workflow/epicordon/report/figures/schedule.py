"""A plan over time: places against periods, above the epidemic curve."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from epicordon.base.wording import counted
from epicordon.model.problem import Problem
from epicordon.planning.plan import Plan
from epicordon.report.actions import list_actions, strengths
from epicordon.report.figures.style import (
    FULL_WIDTH,
    linear_ticks,
    log_ticks,
    say_instead,
    title_panels,
)
from epicordon.report.names import lever_names, lever_noun, place_names
from epicordon.report.units import Units
from epicordon.report.vocabulary import (
    ALARM,
    FAINT,
    OPTIMAL,
    RESOURCE_COLOURS,
    RESOURCE_NAMES,
    STRENGTH_NAMES,
    capital,
    clipped,
    percent,
)

_MOST_ROWS = 15
# In rows of a panel of places.
_CURVE_HEIGHT, _LEAST_HEIGHT = 12, 5
_WIDE_RANGE = 30


def schedule_figure(
    problem: Problem, plan: Plan | None, without: pd.DataFrame | None, under: pd.DataFrame | None
) -> Figure:
    """A panel for each resource that the plan uses, and the outbreak `without` and `under` it."""
    actions = None if plan is None else list_actions(problem, plan)
    if plan is None or actions is None or actions.empty:
        figure = Figure(figsize=(FULL_WIDTH, 1.5))
        say_instead(
            figure.add_subplot(), "The plan does nothing." if plan else "No plan was solved."
        )
        return figure
    used = {str(name): rows for name, rows in actions.groupby("resource", sort=False)}
    heights = [np.clip(rows["row"].nunique(), _LEAST_HEIGHT, _MOST_ROWS) for rows in used.values()]
    heights += [] if under is None else [_CURVE_HEIGHT]
    size = FULL_WIDTH, 0.125 * sum(heights) + 0.35 * len(heights) + 0.4
    figure, units = Figure(figsize=size, layout="constrained"), Units.of(problem.model)
    grid = list(
        figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False).flat
    )
    titles = [
        _draw_periods(axes, problem, name, used[name])
        for axes, name in zip(grid, used, strict=False)
    ]
    if without is not None and under is not None:
        _draw_curves(grid[-1], problem, without, under)
        mean = ": the mean of the variants" if problem.model.cases else ""
        titles.append(f"The outbreak, with {units.cost(plan.spent)} spent{mean}")
    grid[-1].set(xlabel=f"Time ({units.times})", xlim=(0, problem.period_ends[-1]))
    title_panels(grid, titles)
    return figure


def _draw_periods(axes: Axes, problem: Problem, resource: str, actions: pd.DataFrame) -> str:
    """Draw the levers that cost most, in the order in which they start, and return a title."""
    actions = actions.assign(strength=strengths(actions))
    totals = actions.groupby("row").agg({"cost": "sum", "strength": "sum", "period": "min"})
    top = totals.nlargest(_MOST_ROWS, ["cost", "strength"]).sort_values("period", kind="stable")
    cells = actions.pivot_table("strength", "row", "period")
    cells = cells.reindex(index=top.index, columns=range(len(problem.period_ends))).fillna(0)
    shades = LinearSegmentedColormap.from_list("", ["white", RESOURCE_COLOURS[resource]])
    times, borders = np.append(0, problem.period_ends), np.arange(len(top) + 1) - 0.5
    mesh = axes.pcolormesh(times, borders, cells, cmap=shades, vmin=0)
    axes.hlines(borders, 0, times[-1], color=FAINT, linewidth=0.5)
    names = lever_names(problem, resource, top.index.to_numpy(), place_names(problem.network))
    axes.set_yticks(range(len(top)), [clipped(name, 32) for name in names], fontsize=6.5)
    axes.set_ylim(borders[-1], borders[0])
    axes.tick_params(axis="y", length=0)
    scale = axes.figure.colorbar(
        mesh, pad=0.015, aspect=len(top) + 5, format=lambda share, _: percent(share)
    )
    scale.set_label(STRENGTH_NAMES[resource], fontsize=7)
    scale.ax.locator_params(nbins=4)
    title, count = (
        capital(RESOURCE_NAMES[resource]),
        counted(len(totals), lever_noun(problem, resource)),
    )
    return (
        title if len(top) == len(totals) else f"{title}: the {len(top)} of {count} that cost most"
    )


def _draw_curves(axes: Axes, problem: Problem, without: pd.DataFrame, under: pd.DataFrame) -> None:
    for curves, colour, label in ((without, ALARM, "No action"), (under, OPTIMAL, "With the plan")):
        axes.plot(curves["time"], curves["infectious"], color=colour, label=label)
    axes.set_ylabel("People infectious")
    highest, peak = without["infectious"].max(), under["infectious"].max()
    if highest > _WIDE_RANGE * peak > 0:
        axes.set(yscale="log", ylim=(peak / 100, 2 * highest))
        log_ticks(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)
        linear_ticks(axes.yaxis)
    axes.grid(axis="y")
    axes.legend()
