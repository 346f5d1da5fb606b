"""The values that the figures plot."""

import numpy as np
import pandas as pd
import pytest

from epicordon.report.figures.budget import budget_figure
from epicordon.report.figures.centrality import centrality_figure
from epicordon.report.figures.cost import cost_figure
from epicordon.report.figures.grid import grid_figure
from epicordon.report.figures.matrix import matrix_figure
from epicordon.report.figures.schedule import schedule_figure
from epicordon.report.figures.sweep import Outcomes
from epicordon.report.units import Units
from towns import PEOPLE, RATES, RESPONSE, solved

FIGURES = {
    "growth": "growth_rate",
    "reproduction": "reproduction_number",
    "infections": "infections",
}


def sweep_of(objective, budgets, figures, **more):
    rows = {"objective": objective, "budget": budgets, "spent": budgets, "target": np.nan}
    rows |= {FIGURES[objective]: figures, "lower_bound": figures, "status": "optimal"}
    return pd.DataFrame(rows | more)


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label().startswith(label)]
    return np.asarray(found.get_xydata()).T


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.fixture(scope="module")
def cut():
    return solved(5, **RATES, traffic={"cost": "logarithmic", "price": 2, "floor": 0.1})


@pytest.fixture(scope="module")
def dosed():
    doses = {"efficacy": 0.8, "price": 2, "supply": 6000}
    return solved(3e4, **RESPONSE, vaccination=doses, schedule={"every": 12}, units={"time": "day"})


@pytest.mark.parametrize(("objective", "threshold"), [("growth", 0), ("reproduction", 1)])
def test_the_budget_curves_cross_the_threshold_at_its_cost(objective, threshold):
    sweep = sweep_of(objective, [0, 10, 20], np.add([0.3, 0.1, -0.1], threshold))
    rival = sweep_of(
        objective, [0, 10, 20], np.add([0.3, 0.2, 0.1], threshold), policy="a", label="Rule"
    )
    costs = pd.DataFrame({"policy": ["optimal", "a"], "cost": [14, 30]})
    (axes,) = budget_figure(Outcomes(sweep, rival, costs, units=Units(money="euros"))).axes
    level = [[0], [threshold]]
    np.testing.assert_allclose(
        line(axes, "Optimal plan (14)") - level, [[0, 10, 14, 20], [0.3, 0.1, 0, -0.1]]
    )
    np.testing.assert_allclose(
        line(axes, "Rule (30)") - level, [[0, 10, 20, 30], [0.3, 0.2, 0.1, 0]]
    )
    assert axes.get_xlabel() == "Budget (euros)"


def test_the_curve_of_infections_shows_the_bound_and_no_rival_is_the_plan_itself():
    sweep = sweep_of("infections", [10, 20], [900, 20], status="feasible", lower_bound=[700, 15])
    rows = [sweep.assign(policy=name, label=name) for name in ("optimal", "none", "per_head")]
    units = Units("day", outcome="deaths", horizon=90)
    (axes,) = budget_figure(Outcomes(sweep, pd.concat(rows), units=units)).axes
    np.testing.assert_allclose(line(axes, "Best plan found"), [[10, 20], [900, 20]])
    np.testing.assert_allclose(line(axes, "Proven lower bound"), [[10, 20], [700, 15]])
    assert {"optimal", "none", "per_head"} & set(axes.get_legend_handles_labels()[1]) == {
        "per_head"
    }
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Deaths by day 90", "log")


def test_a_grid_has_a_curve_for_each_value():
    sweep = sweep_of("growth", [0, 10] * 2, [0.3, 0.1, 0.5, 0.4], **{"grid.beta": [1, 1, 2, 2]})
    (axes,) = grid_figure(Outcomes(sweep)).axes
    curves = [each.get_ydata().tolist() for each in axes.lines[:-1] if each.get_linestyle() == "-"]
    assert curves == [[0.3, 0.1], [0.5, 0.4]]


def test_a_grid_of_counts_shows_what_each_further_action_buys():
    counts = {"grid.traffic.at_most": [4, 0, 1, 2]}
    total, further = grid_figure(
        Outcomes(sweep_of("reproduction", [9] * 4, [1.1, 2, 1.5, 1.3], **counts))
    ).axes
    np.testing.assert_allclose(total.lines[0].get_xydata().T, [[0, 1, 2, 4], [2, 1.5, 1.3, 1.1]])
    gains, edges, _ = further.patches[0].get_data()
    np.testing.assert_allclose(gains, [0.5, 0.2, 0.1])
    np.testing.assert_allclose(edges, [0.5, 1.5, 2.5, 4.5])


def test_the_cost_curves_follow_their_formulas(cut, dosed):
    cost, allowed = cost_figure(cut[0]).axes[0].lines[0].get_xydata().T
    assert allowed[0] == cut[0].network.weights.max()
    np.testing.assert_allclose(cost, 2 * np.log(allowed[0] / allowed), atol=1e-12)
    cost, doses = cost_figure(dosed[0]).axes[0].lines[0].get_xydata().T
    np.testing.assert_allclose(cost, 2 * doses, atol=1e-6)
    assert doses[-1] == pytest.approx(max(PEOPLE.values()))


def test_the_matrices_hold_the_traffic_and_the_share_of_saturation_under_names(cut):
    problem, plan = cut
    traffic, investment = (axes for axes in matrix_figure(problem, plan).axes if axes.images)
    edges = plan.edges.assign(share=plan.edges["cost"] / (2 * np.log(10)))
    weights, shares = (
        edges.pivot(index="target", columns="source", values=key) for key in ("weight", "share")
    )
    np.testing.assert_allclose(traffic.images[0].get_array().filled(np.nan), weights)
    np.testing.assert_allclose(investment.images[0].get_array().filled(np.nan).clip(0), shares)
    names = [text.get_text() for text in traffic.texts[::2]]
    assert names == ["Aston", "Burton (b)", "Burton (c)", "=Dale"]


def test_without_traffic_limits_the_spending_is_drawn_by_place(dosed):
    (axes,) = [axes for axes in matrix_figure(*dosed).axes if axes.containers]
    spent = dosed[1].nodes["vaccination_cost"]
    assert [bar.get_width() for bar in axes.patches] == sorted(spent[spent > 0], reverse=True)


def test_investment_is_drawn_against_the_product_of_eigenvector_centralities(cut):
    problem, plan = cut
    network, matrix = problem.network, np.zeros((4, 4))
    matrix[network.targets, network.sources] = network.weights
    values, vectors = np.linalg.eig(matrix)
    centrality = np.abs(vectors[:, values.real.argmax()])
    products = (centrality[network.sources] * centrality[network.targets])[plan.edges["cost"] > 0]
    figure = centrality_figure(network, plan, Outcomes(plan.summary))
    x, y = figure.axes[0].lines[1].get_xydata().T
    np.testing.assert_allclose(x / x.max(), products / products.max(), rtol=1e-5)
    np.testing.assert_allclose(y, plan.edges["cost"][plan.edges["cost"] > 0])


def test_a_schedule_is_drawn_as_coverage_by_place_and_period_above_the_curves(dosed):
    problem, plan = dosed
    without, under = (pd.DataFrame({"time": [0, 30], "infectious": [100, n]}) for n in (900, 300))
    places, curves, _ = schedule_figure(problem, plan, without, under).axes
    doses = plan.levers.pivot(index="lever", columns="period", values="level")
    coverage = doses.div(pd.Series(PEOPLE), axis=0).set_axis(
        ["Aston", "Burton (b)", "Burton (c)", "=Dale"]
    )
    mesh = places.collections[0]
    assert set(ticks(places.yaxis)) == set(coverage.index[coverage.any(axis=1)])
    np.testing.assert_allclose(mesh.get_array(), coverage.loc[ticks(places.yaxis)])
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], [0, 12, 24, 30])
    np.testing.assert_allclose(line(curves, "With the plan"), [[0, 30], [100, 300]])
    np.testing.assert_allclose(line(curves, "No action"), [[0, 30], [100, 900]])
    assert curves.get_xlabel() == "Time (days)"
