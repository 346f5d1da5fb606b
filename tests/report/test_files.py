"""The figures and the lists of actions."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import epicordon
from epicordon.base.storage import read_record
from epicordon.model.problem import build_problem
from epicordon.pipeline.stored import load_network
from epicordon.report.figures.matrix import matrix_figure
from epicordon.report.figures.style import house_style
from epicordon.settings.model import Model

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]

PLAN = "scenarios/mapped/budget-6"


def model_of(results):
    return read_record(results / PLAN / "summary.parquet")["settings"]["model"]


def test_the_actions_add_up_to_the_plan_and_give_traffic_in_the_files_units(results):
    plan, actions = (
        epicordon.Plan.read(results / PLAN),
        pd.read_csv(results / PLAN / "actions.csv"),
    )
    assert actions["cost"].sum() == pytest.approx(plan.spent)
    assert actions["cost"].is_monotonic_decreasing
    routes = actions.query("resource == 'traffic'")
    assert len(routes) == (plan.edges["allowed"] < plan.edges["weight"]).sum() > 0
    np.testing.assert_allclose(routes["unscaled"], 1000 * routes["planned"])


def test_no_cell_of_the_actions_is_a_formula_and_they_read_back_as_the_plan(results):
    file = results / PLAN / "actions.csv"
    cells = pd.read_csv(file)[["source", "target", "node", "name"]].stack().dropna()
    assert "'=1+1" in set(cells) and not cells.str.startswith(("=", "+", "-", "@")).any()
    network = load_network(results / "networks/mapped")
    scored = epicordon.evaluate(network, file, **model_of(results))
    assert scored.growth_rate == pytest.approx(epicordon.Plan.read(results / PLAN).growth_rate)


def test_names_stay_text_in_figures(results, hostile):
    network = load_network(results / "networks/mapped")
    problem = build_problem(network, Model.checked(model_of(results)))
    with house_style():
        figure = matrix_figure(problem, epicordon.Plan.read(results / PLAN))
        figure.draw_without_rendering()
    labels = [text for text in figure.findobj(Text) if text.get_text() == "@" + hostile[2]]
    assert labels and not any(label.get_parse_math() for label in labels)


def test_fitted_costs_schedules_and_grids_get_figures_of_their_own(results):
    for scenario, figure in {"plain": "fit", "people": "schedule", "doubted": "grid"}.items():
        drawn = results / f"scenarios/{scenario}/figures/{figure}.pdf"
        assert drawn.read_bytes().startswith(b"%PDF")
        assert not (results / f"scenarios/mapped/figures/{figure}.pdf").exists()
