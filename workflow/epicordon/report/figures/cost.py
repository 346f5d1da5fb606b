"""The cost functions: level against investment, and how well a fitted one follows its points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epicordon.base.arrays import Indices
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem
from epicordon.model.resources import Fit
from epicordon.report.figures.style import (
    FULL_WIDTH,
    linear_ticks,
    log_ticks,
    panels,
    say_instead,
    title_panels,
)
from epicordon.report.names import lever_names, lever_noun, place_names
from epicordon.report.units import Units
from epicordon.report.vocabulary import (
    INK,
    MUTED,
    RESOURCE_COLOURS,
    RESOURCE_NAMES,
    clipped,
    number,
)

_LEVEL_LABELS = {
    "traffic": "Traffic allowed w",
    "prevention": "Infection rate β",
    "correction": "Recovery rate δ ({rate})",
    "distancing": "Share of contacts kept",
    "vaccination": "Doses",
}
_LINES = ("-", (0, (4, 1.5)), (0, (1, 1.2)))
_WIDE_RANGE = 50


def cost_figure(problem: Problem) -> Figure:
    """A panel for each resource, with the curves of up to three typical levers."""
    resources = problem.model.resources()
    figure, axes = panels(max(len(resources), 1), height=2.9)
    if not resources:
        say_instead(axes[0], "This scenario has no resource to spend on.")
        return figure
    for panel, name in zip(axes, resources, strict=True):
        if name in problem.levers:
            _draw_costs(panel, problem, problem.levers[name])
        else:
            say_instead(panel, "Nothing that it may touch\naffects the objective.")
    title_panels(axes, [_title(problem, name) for name in resources])
    return figure


def fit_figure(problem: Problem) -> Figure:
    """Each fitted cost with the user's points, above its error at each of them."""
    fits = {name: lever.fit for name, lever in problem.levers.items() if lever.fit}
    width = FULL_WIDTH if len(fits) > 1 else 0.65 * FULL_WIDTH
    figure = Figure(figsize=(width, 3.8), layout="constrained")
    if not fits:
        say_instead(figure.add_subplot(), "No fitted cost is in use.")
        return figure
    grid = figure.subplots(2, len(fits), sharex="col", height_ratios=(2.6, 1), squeeze=False)
    for (above, below), (name, fit) in zip(grid.T, fits.items(), strict=True):
        _draw_fit(above, below, fit, RESOURCE_COLOURS[name])
    title_panels(list(grid[0]), [_title(problem, name) for name in fits])
    return figure


def _title(problem: Problem, name: str) -> str:
    cost = getattr(problem.model.resources()[name], "cost", "per dose")
    return f"{RESOURCE_NAMES[name].capitalize()}: {clipped(cost, 18)}"


def _draw_costs(axes: Axes, problem: Problem, levers: ResourceLevers) -> None:
    colour, (typical, alike) = RESOURCE_COLOURS[levers.resource], _typical(levers)
    some = levers.take(typical)
    efforts = np.linspace(0, 1, 100)[:, None] * some.reach
    costs, levels = (np.array([of(effort) for effort in efforts]) for of in (some.cost, some.level))
    if levers.stock is not None:
        levels = levers.stock.units[typical] * (1 - levels)
    lines = [
        axes.plot(cost, level, color=colour, linestyle=line)[0]
        for cost, level, line in zip(costs.T, levels.T, _LINES, strict=False)
    ]
    ends = axes.plot(costs[-1], levels[-1], "o", color=colour)
    kind, units = lever_noun(problem, levers.resource), Units.of(problem.model)
    names = lever_names(problem, levers.resource, typical, place_names(problem.network))
    labels = [f"Each {kind}"] if alike else [clipped(name, 27) for name in names]
    axes.legend(
        [*lines, *ends], [*labels, "Saturation"], handlelength=2, fontsize=6, loc="upper right"
    )
    is_share = levers.grouping.shared and not levers.additive and not levers.kind.protecting
    level = "Share that remains" if is_share else _LEVEL_LABELS[levers.resource]
    axes.set(xlabel=f"Spent on one {kind} ({units.money})", ylabel=level.format(rate=units.rate))
    axes.grid()
    # The legend goes above the curves.
    headroom = 0.12 + 0.085 * len(labels)
    linear_ticks(axes.xaxis, 4)
    if levels.max() > _WIDE_RANGE * levels.min() > 0:
        axes.set(yscale="log")
        axes.set_ylim(top=levels.max() * (levels.max() / levels.min()) ** headroom)
        log_ticks(axes.yaxis)
    else:
        axes.set_ylim(0, (1 + headroom) * levels.max())
        linear_ticks(axes.yaxis)


def _typical(levers: ResourceLevers) -> tuple[Indices, bool]:
    """The largest lever, and those at the 90th and 50th percentiles; and whether all are alike."""
    traits = np.c_[levers.uncontrolled, levers.cost(levers.reach), levers.limit]
    order = np.lexsort(traits.T[::-1])[::-1]
    picks = order[[0, len(order) // 10, len(order) // 2]]
    distinct = np.sort(np.unique(traits[picks], axis=0, return_index=True)[1])
    return picks[distinct], bool((traits == traits[0]).all())


def _draw_fit(above: Axes, below: Axes, fit: Fit, colour: str) -> None:
    above.plot(fit.curve_levels, fit.curve_costs, color=colour, label="Fitted cost")
    above.plot(fit.levels, fit.costs, "o", color=INK, label="Given points")
    errors = f"RMS error {number(fit.rms_error, 2)}\nLargest error {number(fit.max_error, 2)}"
    above.legend(title=errors, alignment="left")
    above.set_ylabel("Cost, before price")
    below.axhline(0, color=MUTED, linewidth=0.6)
    below.vlines(fit.levels, 0, fit.fitted - fit.costs, color=colour, linewidth=0.8)
    below.plot(fit.levels, fit.fitted - fit.costs, "o", color=colour, markersize=3)
    below.set(xlabel=fit.level_name.capitalize(), ylabel="Fitted − given")
    below.margins(y=0.15)
    linear_ticks(above.yaxis)
    linear_ticks(below.yaxis, 3)
    linear_ticks(below.xaxis)
