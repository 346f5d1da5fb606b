"""Investment against centrality, beside the objective against budget."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epicordon.base.arrays import Floats
from epicordon.base.wording import counted
from epicordon.network.centrality import eigenvector_centrality, pagerank
from epicordon.network.network import Network
from epicordon.planning.plan import Plan
from epicordon.report.figures.budget import draw_budget_curve
from epicordon.report.figures.style import (
    linear_ticks,
    log_ticks,
    panels,
    say_instead,
    title_panels,
)
from epicordon.report.figures.sweep import Outcomes
from epicordon.report.vocabulary import MUTED, RESOURCE_COLOURS

# Centrality dies away exponentially along a chain, down into rounding noise.
_SMALLEST_SHOWN = 1e-12
_MOST_VECTOR_POINTS = 5_000


def centrality_figure(network: Network, plan: Plan | None, outcomes: Outcomes) -> Figure:
    """Each route's investment against two scores. A plan that cuts no route shows its nodes."""
    figure, axes = panels(3, height=2.6)
    scores = {"Eigenvector centrality": eigenvector_centrality, "PageRank": pagerank}
    for panel, (label, score) in zip(axes, scores.items(), strict=False):
        if plan is None:
            say_instead(panel, "No plan was solved.")
        elif not plan.spent:
            say_instead(panel, "The plan spends nothing.")
        else:
            _draw_investment(panel, network, plan, score(network), label)
            panel.set_ylabel(
                f"{panel.get_ylabel()} ({outcomes.units.money})" if panel.lines else ""
            )
    draw_budget_curve(axes[2], outcomes, compared=False)
    if axes[2].get_legend_handles_labels()[0]:
        axes[2].legend(fontsize=6)
    title = outcomes.units.spending_title(plan)
    title_panels(axes, [title, title, "What money buys"])
    return figure


def route_scores(network: Network, node_scores: Floats) -> Floats:
    """The product of the scores of each edge's two ends."""
    return node_scores[network.sources] * node_scores[network.targets]


def _draw_investment(axes: Axes, network: Network, plan: Plan, scores: Floats, label: str) -> None:
    kind, costs = "route", plan.edges["cost"].to_numpy()
    if costs.any():
        scores, label = route_scores(network, scores), f"{label} product"
    else:
        kind = "place"
        costs = plan.nodes.filter(regex="_cost$").sum(axis=1).to_numpy()
    shown = scores > _SMALLEST_SHOWN * scores.max()
    if not shown.any():
        say_instead(axes, f"{label}\nis zero on every {kind}.")
        return
    for chosen, colour in ((costs == 0, MUTED), (costs > 0, RESOURCE_COLOURS["traffic"])):
        crowding = min(np.log10(1 + (shown & chosen).sum()) / 5, 1)
        axes.plot(
            scores[shown & chosen],
            costs[shown & chosen],
            "o",
            color=colour,
            markersize=5.2 - 4.2 * crowding,
            markeredgewidth=0,
            alpha=1 - 0.72 * crowding,
            rasterized=len(scores) > _MOST_VECTOR_POINTS,
        )
    if not shown.all():
        label += f"\n({counted(int((~shown).sum()), kind)} near 0 not shown)"
    axes.set(xscale="log", xlabel=label, ylabel=f"Spent on the {kind}")
    axes.update_datalim([(scores.max(), 0)])
    axes.autoscale_view()
    log_ticks(axes.xaxis, 4)
    linear_ticks(axes.yaxis)
