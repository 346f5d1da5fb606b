"""The objective against budget, with the threshold and the simple policies."""

import math
from itertools import chain, cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epicordon.report.figures.money_axis import MoneyAxis
from epicordon.report.figures.style import FULL_WIDTH, linear_ticks, log_ticks, say_instead
from epicordon.report.figures.sweep import Outcomes, policy_colours, solved
from epicordon.report.vocabulary import (
    ALARM,
    INK,
    MUTED,
    OPTIMAL,
    SAFE,
    amount,
    clipped,
)

_MOST_OWN_PLANS = 6


def budget_figure(outcomes: Outcomes) -> Figure:
    """The best plans' curve beside those of the simple policies and the user's own plans."""
    figure = Figure(figsize=(FULL_WIDTH, 3.6), layout="constrained")
    axes = figure.add_subplot()
    draw_budget_curve(axes, outcomes, compared=True)
    title = "Policy (cost to reach the threshold)" if outcomes.least_cost >= 0 else None
    if outcomes.policies() and axes.lines:
        axes.legend(title=title, alignment="left", loc="upper left", bbox_to_anchor=(1, 1))
    elif axes.lines:
        axes.legend(title=title, alignment="left")
    return figure


def draw_budget_curve(axes: Axes, outcomes: Outcomes, compared: bool) -> None:
    rows, money = solved(outcomes.sweep), outcomes.money_axis()
    if rows.empty:
        say_instead(axes, "No plan was solved.")
        return
    curve = outcomes.curve()
    label = "Best plan found" if (rows["status"] == "feasible").any() else "Optimal plan"
    axes.plot(
        money.position(curve["money"]),
        curve["figure"],
        color=OPTIMAL,
        linewidth=2,
        zorder=4,
        label=_with_cost(label, "optimal", outcomes) if compared else None,
    )
    draw_plans(axes, rows, money, OPTIMAL, size=3.5 if len(rows) < 25 else 2)
    draw_failures(axes, outcomes.sweep, money)
    if compared:
        _draw_policies(axes, outcomes, money)
        _draw_own_plans(axes, outcomes, money)
    if outcomes.least_cost > 0 and (threshold := outcomes.objective.threshold) is not None:
        crossing = (float(money.position(outcomes.least_cost)), threshold)
        axes.plot(*crossing, "D", color=OPTIMAL, markerfacecolor="white", zorder=6)
        axes.annotate(
            amount(outcomes.least_cost),
            crossing,
            xytext=(-4, -4),
            textcoords="offset points",
            ha="right",
            va="top",
            color=OPTIMAL,
            fontsize=7,
        )
    finish_budget_axes([axes], outcomes, most_ticks=7 if compared else 4)


def draw_plans(
    axes: Axes, rows: pd.DataFrame, money: MoneyAxis, colour: object, size: float
) -> None:
    """Mark each plan by its status. One not proven optimal has a whisker to its lower bound."""
    for status, plans in rows.groupby("status"):
        x, figure = money.position(plans["money"]), plans["figure"]
        if status == "optimal":
            axes.plot(x, figure, "o", color=colour, markersize=size, zorder=5)
            continue
        marker, label = ("s", "Target out of reach")
        if status == "feasible":
            marker, label = ("o", "Not proven optimal")
            axes.vlines(x, plans["lower_bound"], figure, color=colour, linewidth=0.8, zorder=4)
            axes.plot(x, plans["lower_bound"], "_", color=colour, label="Proven lower bound")
        axes.plot(x, figure, marker, color=colour, markerfacecolor="white", zorder=5, label=label)


def draw_failures(axes: Axes, sweep: pd.DataFrame, money: MoneyAxis) -> None:
    """Put a cross on the budget axis for each failed budget."""
    failed = sweep[sweep["status"] == "failed"]
    if len(failed):
        axes.plot(
            money.position(failed["budget"]),
            [0] * len(failed),
            "x",
            color=ALARM,
            clip_on=False,
            transform=axes.get_xaxis_transform(),
            label="Failed solve",
        )


def finish_budget_axes(grid: list[Axes], outcomes: Outcomes, most_ticks: int) -> None:
    """Label panels of the objective against budget, which share their axes."""
    money = outcomes.money_axis()
    for axes in grid:
        drawn = axes.get_xlim()
        axes.set_xticks(*money.ticks(most_ticks))
        axes.set(xlabel=money.label, xlim=drawn if money.logarithmic else axes.get_xlim())
    finish_objective_axis(grid, outcomes)


def finish_objective_axis(grid: list[Axes], outcomes: Outcomes) -> None:
    """Scale and label the shared y axis."""
    if outcomes.is_wide():
        lines = (np.asarray(line.get_ydata()) for axes in grid for line in axes.lines)
        least = pd.concat([outcomes.sweep, outcomes.rivals])[outcomes.objective.figure].min()
        # A weak lower bound runs off the foot, so that it cannot flatten the curves.
        grid[0].set(yscale="log", ylim=(least / 3, 1.5 * max(y.max(initial=0) for y in lines)))
    elif outcomes.objective.threshold is None:
        grid[0].set_ylim(bottom=0)
    else:
        _mark_threshold(grid, outcomes.objective.threshold)
    for axes in grid:
        (log_ticks if outcomes.is_wide() else linear_ticks)(axes.yaxis, 7)
        if axes.get_position().x0 == grid[0].get_position().x0:
            axes.set_ylabel(outcomes.label)


def _mark_threshold(grid: list[Axes], threshold: float) -> None:
    """Shade the side on which outbreaks die out."""
    low, high = np.subtract(grid[0].get_ylim(), threshold)
    low, high = min(low, -0.1 * (high - min(low, 0))), max(high, 0.1 * (max(high, 0) - low))
    for axes in grid:
        axes.axhspan(threshold + low, threshold, color=SAFE, linewidth=0, zorder=0)
        axes.axhline(threshold, color=MUTED, linewidth=0.7, linestyle=(0, (4, 2)))
        axes.set_ylim(threshold + low, threshold + high)
    x, y = np.asarray(grid[0].lines[0].get_xydata()).T
    # The words go where the first curve is not.
    right = bool((y[x < np.mean(grid[0].get_xlim())] <= threshold).any())
    grid[0].annotate(
        "Threshold",
        (right, threshold),
        xycoords=grid[0].get_yaxis_transform(),
        xytext=(-3 if right else 3, 2 if right else -3),
        textcoords="offset points",
        ha="right" if right else "left",
        va="bottom" if right else "top",
        color=MUTED,
        fontsize=6.5,
    )


def _draw_policies(axes: Axes, outcomes: Outcomes, money: MoneyAxis) -> None:
    policies = sorted(outcomes.policies().items(), key=lambda item: _cost_or_inf(item[0], outcomes))
    colours = policy_colours(outcomes)
    # Dashes let a policy show through another that does the same.
    looks = zip(cycle("s^vPXd"), chain(["-"], cycle(["--", "-.", ":"])))
    for (policy, label), (marker, line) in zip(policies, looks, strict=False):
        curve = outcomes.curve(policy)
        axes.plot(
            money.position(curve["money"]),
            curve["figure"],
            marker=marker,
            linestyle=line,
            markersize=2.8,
            markevery=1 + len(curve) // 25,
            linewidth=0.9,
            color=colours[policy],
            label=_with_cost(label, policy, outcomes),
        )


def _cost_or_inf(policy: str, outcomes: Outcomes) -> float:
    cost = outcomes.cost_of(policy)
    return cost if cost >= 0 else math.inf


def _draw_own_plans(axes: Axes, outcomes: Outcomes, money: MoneyAxis) -> None:
    if outcomes.own_plans is None:
        return
    plans = outcomes.own_plans
    x, y = money.position(plans["spent"]), plans[outcomes.objective.figure]
    axes.plot(x, y, "*", color=INK, markersize=7, zorder=7, label="Your plans")
    if len(plans) <= _MOST_OWN_PLANS:
        for name, *place in zip(plans["name"], x, y, strict=True):
            axes.annotate(
                clipped(name, 20), tuple(place), (4, 3), textcoords="offset points", fontsize=7
            )


def _with_cost(label: str, policy: str, outcomes: Outcomes) -> str:
    cost = outcomes.cost_of(policy)
    return f"{label} ({amount(cost)})" if cost >= 0 else label
