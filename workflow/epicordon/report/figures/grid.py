"""The points of a grid, side by side."""

from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from epicordon.base.wording import counted
from epicordon.report.figures.budget import (
    draw_failures,
    draw_plans,
    finish_budget_axes,
    finish_objective_axis,
)
from epicordon.report.figures.style import (
    linear_ticks,
    log_ticks,
    panels,
    say_instead,
    title_panels,
)
from epicordon.report.figures.sweep import Outcomes, evenly, grid_values, solved
from epicordon.report.vocabulary import (
    OPTIMAL,
    SERIES_COLOURS,
    clipped,
    point_title,
    setting,
)

_MOST_PANELS = 12
_MOST_NAMED = 10


def grid_figure(outcomes: Outcomes) -> Figure:
    """The objective against budget: a colour for each value of one key, and panels for the rest.

    With one budget or target a point there is no such curve, so that key takes the x axis.
    """
    sweep = outcomes.sweep
    if solved(sweep).empty:
        figure, (axes,) = panels(1, height=3)
        say_instead(axes, "No plan was solved.")
        return figure
    values = grid_values(sweep)
    main, *others = values.nunique().sort_values(ascending=False, kind="stable").index
    sweep = sweep.assign(**values)
    if counts := [key for key in values if _counts_actions(key, values[key])]:
        return _further_actions(outcomes, sweep, counts[0], [k for k in values if k != counts[0]])
    if len(sweep[["budget", "target"]].drop_duplicates()) == 1:
        return _one_question(outcomes, sweep, main, others)
    groups = _groups(sweep, others)
    shown = [groups[place] for place in evenly(len(groups), _MOST_PANELS)]
    height = 3.2 if len(shown) == 1 else 2.3
    figure, grid = panels(len(shown), height, columns=2 if len(shown) == 4 else 3, shared=True)
    colours = _colours(sweep[main].unique().tolist())
    money, found = outcomes.money_axis(), solved(sweep)
    for axes, (_, rows) in zip(grid, shown, strict=True):
        for value, plans in found[found.index.isin(rows.index)].groupby(main):
            x, colour = money.position(plans["money"]), colours[value]
            axes.plot(x, plans["figure"], color=colour, linewidth=1.1)
            few = len(colours) <= _MOST_NAMED
            draw_plans(
                axes, plans if few else plans[plans["status"] != "optimal"], money, colour, 2.5
            )
        draw_failures(axes, rows, money)
    finish_budget_axes(grid, outcomes, most_ticks=4 if len(grid) > 2 else 7)
    if others:
        title_panels(grid, [fill(title, 28) for title, _ in shown], size=7.5)
    if len(shown) < len(groups):
        figure.suptitle(f"{len(shown)} of {len(groups):,} combinations of {', '.join(others)}")
    _add_legend(figure, grid, {setting(value): colour for value, colour in colours.items()}, main)
    return figure


def _one_question(outcomes: Outcomes, sweep: pd.DataFrame, main: str, others: list[str]) -> Figure:
    figure, (axes,) = panels(1, height=3.2)
    for_target = bool(sweep["budget"].isna().all())
    values = sweep[main].unique().tolist()
    numeric = pd.api.types.is_numeric_dtype(sweep[main])
    groups = _groups(sweep, others)
    colours = _colours(list(range(len(groups))))
    for place, (_, rows) in enumerate(groups):
        rows = rows.sort_values(main) if numeric else rows
        x = rows[main] if numeric else rows[main].map(values.index)
        y = _answers(outcomes, rows, for_target)
        axes.plot(x, y, "o-" if numeric else "o", color=colours[place], markersize=3.5)
    if not numeric:
        labels = [clipped(value, 24) for value in values]
        axes.set_xticks(range(len(values)), labels, rotation=25, ha="right", rotation_mode="anchor")
    elif 0 < 50 * min(values) < max(values):
        axes.set_xscale("log")
        log_ticks(axes.xaxis)
    else:
        linear_ticks(axes.xaxis)
    _finish_answers(axes, outcomes, for_target)
    words = {"unreachable": "out of reach", "failed": "failed", "feasible": "not proven optimal"}
    counts = sweep["status"].value_counts()
    caveats = [f"{counted(counts[s], 'plan')} {word}" for s, word in words.items() if s in counts]
    axes.set(xlabel=main, title="; ".join([outcomes.units.plan_title(sweep.iloc[0]), *caveats]))
    if others:
        _add_legend(figure, [axes], {title: colours[k] for k, (title, _) in enumerate(groups)}, "")
    return figure


def _counts_actions(key: str, values: pd.Series) -> bool:
    numbers = pd.api.types.is_numeric_dtype(values) and values.notna().all()
    return key.endswith(".at_most") and numbers and values.nunique() > 1


def _further_actions(
    outcomes: Outcomes, sweep: pd.DataFrame, key: str, others: list[str]
) -> Figure:
    """The answer against the number of actions allowed, beside what each further one gains."""
    figure, (total, further) = panels(2, height=3)
    for_target = bool(sweep["budget"].isna().all())
    sweep = sweep if for_target else sweep[sweep["budget"].notna()]
    questions = sweep.groupby("target" if for_target else "budget", sort=False)
    series = {
        ", ".join(filter(None, [outcomes.units.plan_title(rows.iloc[0]), title])): rows
        for _, question in questions
        for title, rows in _groups(question, others)
    }
    colours = _colours(list(series))
    for title, unsorted in series.items():
        rows, colour = unsorted.sort_values(key), colours[title]
        counts, answers = rows[key].to_numpy(), _answers(outcomes, rows, for_target).to_numpy()
        total.plot(counts, answers, "o-", color=colour, markersize=3.5)
        if not for_target and (unproven := (rows["status"] == "feasible").to_numpy()).any():
            bounds = rows["lower_bound"].to_numpy()[unproven]
            total.vlines(counts[unproven], bounds, answers[unproven], color=colour, linewidth=0.8)
            total.plot(counts[unproven], bounds, "_", color=colour, label="Proven lower bound")
        # The step from m to n actions covers the actions m + 1 to n, with their mean gain.
        gains = -np.diff(answers) / np.diff(counts)
        further.stairs(gains, counts + 0.5, color=colour, fill=len(series) == 1, linewidth=1.2)
    _finish_answers(total, outcomes, for_target)
    total.set_xlabel(f"Actions allowed ({key})")
    saved = outcomes.units.money if for_target else outcomes.label
    further.set(xlabel="The action's number", ylabel=f"Fall in {saved[0].lower()}{saved[1:]}")
    linear_ticks(further.yaxis)
    for axes in (total, further):
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    title_panels([total, further], ["What so many actions achieve", "What each further one buys"])
    if len(series) > 1:
        _add_legend(figure, [total], colours, "")
    else:
        total.legend(*total.get_legend_handles_labels(), title=title, alignment="left")
    return figure


def _answers(outcomes: Outcomes, rows: pd.DataFrame, for_target: bool) -> pd.Series:
    """What each budget achieves, or what each target costs. One out of reach has no price."""
    answers = rows["spent" if for_target else outcomes.objective.figure]
    return answers.mask(rows["status"] == "unreachable")


def _finish_answers(axes: Axes, outcomes: Outcomes, for_target: bool) -> None:
    if for_target:
        axes.set(ylabel=f"Cost ({outcomes.units.money})", ylim=(0, None))
        linear_ticks(axes.yaxis)
    else:
        finish_objective_axis([axes], outcomes)


def _groups(sweep: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    if not keys:
        return [("", sweep)]
    groups = sweep.groupby(keys, sort=False)
    return [(point_title(dict(zip(keys, values, strict=True))), rows) for values, rows in groups]


def _colours(values: list[Any]) -> dict[Any, Any]:
    """Distinct colours for a few names, and a ramp in order for numbers."""
    distinct = (OPTIMAL, *SERIES_COLOURS[1:])
    named = all(isinstance(value, str) for value in values)
    if len(values) == 1 or (named and len(values) <= len(distinct)):
        return dict(zip(values, distinct, strict=False))
    ramp = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(values)))
    return dict(zip(values if named else sorted(values), map(tuple, ramp), strict=True))


def _add_legend(figure: Figure, grid: list[Axes], colours: dict[str, Any], title: str) -> None:
    entries = list(colours.items())
    if len(entries) > _MOST_NAMED:
        title = f"{title}\n({_MOST_NAMED} of {len(entries):,} named)".strip()
    named = [entries[place] for place in evenly(len(entries), _MOST_NAMED)]
    handles = [Line2D([], [], color=colour) for _, colour in named]
    labels = [fill(clipped(label, 60), 24) for label, _ in named]
    marks = {
        label: handle
        for axes in grid
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        [*handles, *marks.values()],
        [*labels, *marks],
        loc="outside right center",
        title=title or None,
        alignment="left",
    )
