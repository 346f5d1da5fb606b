"""The traffic matrix and the investment in it, with nodes ranked by incoming traffic."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from epicordon.base.arrays import Floats
from epicordon.model.problem import Problem
from epicordon.planning.plan import Plan
from epicordon.report.figures.places import draw_place_spending
from epicordon.report.figures.ranking import Ranking, share_of_saturation
from epicordon.report.figures.style import (
    FULL_WIDTH,
    linear_ticks,
    log_ticks,
    title_panels,
)
from epicordon.report.names import place_names
from epicordon.report.units import Units
from epicordon.report.vocabulary import (
    MUTED,
    RESOURCE_COLOURS,
    RESOURCE_NAMES,
    clipped,
)

_MOST_LABELLED = 60
# In letters times points, so that smaller type may have more letters.
_LONGEST_LABEL = 66
_UNTOUCHED = "#d9dde2"


class _Labels(NamedTuple):
    """The nodes' names in order of rank, or none if there are too many to read."""

    texts: list[str]
    size: float

    @property
    def room(self) -> float:
        """In points."""
        return 6 + 0.58 * self.size * max(map(len, self.texts)) if self.texts else 16


class _Panel(NamedTuple):
    matrix: Axes
    top: Axes
    side: Axes
    scale: Axes
    labels: _Labels


def matrix_figure(problem: Problem, plan: Plan | None) -> Figure:
    """Traffic with its row and column sums, beside the plan's investment with its own.

    A scenario without traffic limits shows its spending by place instead.
    """
    ranking = Ranking.of(problem.network)
    figure = Figure(figsize=(FULL_WIDTH, 4.25))
    labels = _labels(ranking)
    left, units = _panel(figure, 0.0, labels), Units.of(problem.model)
    _draw_traffic(left, ranking)
    if plan is not None and "traffic" in problem.levers:
        panel = _panel(figure, FULL_WIDTH / 2, labels)
        _draw_investment(panel, ranking, problem, plan)
        _draw_spending(panel, ranking, plan)
        right = panel.top
    else:
        right = figure.add_axes((0.68, 0.11, 0.3, left.top.get_position().y1 - 0.11))
        draw_place_spending(right, problem, plan)
    title_panels([left.top, right], ["Traffic", units.spending_title(plan)])
    return figure


def _labels(ranking: Ranking) -> _Labels:
    count = len(ranking.order)
    if count > _MOST_LABELLED:
        return _Labels([], 0)
    size = min(6.5, 180 / count)
    names = place_names(ranking.network)[ranking.order]
    return _Labels([clipped(name, int(_LONGEST_LABEL / size)) for name in names], size)


def _panel(figure: Figure, offset: float, labels: _Labels) -> _Panel:
    """Axes placed in inches, so that the matrix is square and its bars line up with it."""
    width, height = figure.get_size_inches()

    def place(left: float, bottom: float, across: float, up: float) -> Axes:
        return figure.add_axes(
            ((offset + left) / width, bottom / height, across / width, up / height)
        )

    left = 0.26 + labels.room / 72
    bottom, side, bars = left + 0.5, 3.06 - left, 0.42
    return _Panel(
        place(left, bottom, side, side),
        place(left, bottom + side + 0.05, side, bars),
        place(left + side + 0.05, bottom, bars, side),
        place(left, 0.38, side, 0.07),
        labels,
    )


def _draw_traffic(panel: _Panel, ranking: Ranking) -> None:
    network = ranking.network
    traffic = ranking.matrix(network.weights)
    present = traffic[traffic > 0] if traffic.any() else np.ones(1)
    # A few very light routes must not use up the range of colours.
    low, high = np.quantile(present, 0.03, method="lower"), present.max()
    norm = LogNorm(low, high) if high > 1.01 * low else LogNorm(low / 3, high * 3)
    _draw_cells(panel, ranking, np.where(traffic > 0, traffic, np.nan), _shades("YlGnBu"), norm)
    log_ticks(panel.scale.xaxis)
    per_cell = f", summed over {ranking.block} × {ranking.block} nodes" if ranking.block > 1 else ""
    panel.scale.set_xlabel(f"Traffic w{per_cell}")
    travel = network.weights * (network.sources != network.targets)
    _draw_bars(panel.top, ranking, [(MUTED, ranking.totals(network.sources, travel))], "Outgoing")
    incoming = [(MUTED, ranking.totals(network.targets, travel))]
    _draw_bars(panel.side, ranking, incoming, "Incoming", sideways=True)


def _draw_investment(panel: _Panel, ranking: Ranking, problem: Problem, plan: Plan) -> None:
    share = share_of_saturation(ranking, problem, plan)
    has_routes = ranking.matrix(problem.network.weights) > 0
    cells = np.where(share > 0, share, np.where(has_routes, -1, np.nan))
    shades = _shades("YlOrRd").with_extremes(under=_UNTOUCHED)
    _draw_cells(panel, ranking, cells, shades, Normalize(0, 1))
    panel.scale.xaxis.set_major_formatter(PercentFormatter(1))
    panel.scale.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    share_of = "Share of" if ranking.block == 1 else "Largest share of"
    panel.scale.set_xlabel(f"{share_of} saturation (grey: not cut)")


def _draw_spending(panel: _Panel, ranking: Ranking, plan: Plan) -> None:
    network, costs = ranking.network, plan.edges["cost"].to_numpy()
    nodes = np.arange(len(network.nodes))
    spending = {"traffic": ranking.totals(network.targets, costs)} | {
        name: ranking.totals(nodes, plan.nodes[f"{name}_cost"].to_numpy())
        for name in RESOURCE_NAMES
        if name != "traffic"
    }
    used = {name: amounts for name, amounts in spending.items() if amounts.any()}
    outgoing = [(RESOURCE_COLOURS["traffic"], ranking.totals(network.sources, costs))]
    _draw_bars(panel.top, ranking, outgoing, "Outgoing")
    layers = [(RESOURCE_COLOURS[name], amounts) for name, amounts in used.items()]
    at_nodes = bool(used.keys() - {"traffic"})
    _draw_bars(panel.side, ranking, layers, "By target" if at_nodes else "Incoming", sideways=True)
    if at_nodes:
        panel.top.legend(
            panel.side.patches,
            [RESOURCE_NAMES[name].capitalize() for name in used],
            loc="lower right",
            bbox_to_anchor=(1.2, 0.55),
            fontsize=6,
            handlelength=1,
            labelspacing=0.2,
            borderaxespad=0,
        )


def _shades(name: str) -> Colormap:
    """A colour map without its palest end, which would pass for an empty cell."""
    return ListedColormap(mpl.colormaps[name](np.linspace(0.1, 1, 256)))


def _draw_cells(
    panel: _Panel, ranking: Ranking, cells: Floats, shades: Colormap, norm: Normalize
) -> None:
    axes, (first, last) = panel.matrix, ranking.borders[[0, -1]]
    image = axes.imshow(
        cells, shades, norm, interpolation="none", aspect="auto", extent=(first, last, last, first)
    )
    axes.spines[:].set_visible(True)
    lighter = isinstance(norm, LogNorm) and np.nanmin(cells, initial=np.inf) < image.get_clim()[0]
    extend = "min" if lighter else "neither"
    axes.figure.colorbar(image, cax=panel.scale, orientation="horizontal", extend=extend)
    _label_nodes(axes, panel.labels)


def _label_nodes(axes: Axes, labels: _Labels) -> None:
    if not labels.texts:
        axes.set(xlabel="Source, by rank", ylabel="Target, by rank")
        for axis in (axes.xaxis, axes.yaxis):
            linear_ticks(axis)
        axes.tick_params(axis="y", labelrotation=90)
        return
    # Plain texts cost a fraction of what as many ticks do.
    left: dict[str, Any] = {"ha": "right", "va": "center_baseline", "size": labels.size}
    below: dict[str, Any] = {"ha": "center", "va": "top", "rotation": 90, "size": labels.size}
    for rank, text in enumerate(labels.texts, start=1):
        axes.text(-0.01, rank, text, transform=axes.get_yaxis_transform(), **left)
        axes.text(rank, -0.01, text, transform=axes.get_xaxis_transform(), **below)
    axes.set(xticks=[], yticks=[])
    axes.set_xlabel("Source", labelpad=labels.room)
    axes.set_ylabel("Target", labelpad=labels.room)


def _draw_bars(
    axes: Axes,
    ranking: Ranking,
    layers: list[tuple[str, Floats]],
    label: str,
    sideways: bool = False,
) -> None:
    stacked = np.zeros(ranking.cells)
    for colour, amounts in layers:
        axes.stairs(
            stacked + amounts,
            ranking.borders,
            baseline=stacked,
            orientation="horizontal" if sideways else "vertical",
            fill=True,
            color=colour,
            linewidth=0,
        )
        stacked = stacked + amounts
    ranks, extent = tuple(ranking.borders[[0, -1]]), (0, 1.05 * stacked.max() or 1)
    if sideways:
        axes.set(ylim=ranks[::-1], xlim=extent, yticks=[])
    else:
        axes.set(xlim=ranks, ylim=extent, xticks=[])
    axis = axes.xaxis if sideways else axes.yaxis
    linear_ticks(axis)
    axis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10], prune="lower" if sideways else None))
    if not stacked.any():
        axis.set_ticks([])
    axis.set_tick_params(labelsize=6, labelrotation=90 if sideways else 0)
    axis.set_label_text(label, fontsize=6.5)
