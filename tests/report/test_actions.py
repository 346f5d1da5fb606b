"""A plan as a list of actions, and summed up by place and by route."""

import numpy as np
import pandas as pd
import pytest

import epicordon
from epicordon.report.actions import ActionSheets
from epicordon.report.page.tally import Tally
from towns import PEOPLE, RATES, RESPONSE, solved

CUT, REGION = {"cost": "logarithmic"}, {"column": "region"}
PLANS = {
    "by node": (3, RATES | {"traffic": CUT | {"by": "node"}}),
    "by pair": (3, RATES | {"traffic": CUT | {"by": "pair"}}),
    "by group": (
        3,
        RATES
        | {"traffic": CUT | {"group": REGION, "cap": 2}}
        | {"correction": {"cost": "quadratic", "price": 100, "ceiling": 0.3, "group": REGION}},
    ),
    "by period": (
        9000,
        RESPONSE
        | {"schedule": {"every": 10}, "vaccination": {"efficacy": 0.8, "supply": 2000}}
        | {"distancing": CUT | {"price": {"column": "population"}, "cap": 3000}},
    ),
}


@pytest.fixture(scope="module", params=PLANS)
def written(request, tmp_path_factory):
    budget, model = PLANS[request.param]
    problem, plan = solved(budget, **model)
    file = tmp_path_factory.mktemp("actions") / "actions.csv"
    ActionSheets(problem).write(plan, file)
    return problem, plan, model, file


def test_the_actions_add_up_to_the_plan_and_read_back_as_it(written):
    problem, plan, model, file = written
    actions = pd.read_csv(file)
    assert set(actions["resource"]) == set(problem.levers)
    assert actions["cost"].sum() == pytest.approx(plan.spent)
    assert actions["period"].is_monotonic_increasing
    assert actions.groupby("period")["cost"].is_monotonic_decreasing.all()
    texts = actions[["source", "target", "node", "name", "lever"]].stack().dropna()
    assert not texts.str.startswith(("=", "+")).any()
    scored = epicordon.evaluate(problem.network, file, **model)
    figure = problem.objective.figure
    assert getattr(scored, figure) == pytest.approx(getattr(plan, figure))
    assert scored.spent == pytest.approx(plan.spent)


def test_the_totals_by_place_and_by_route_add_up_to_the_plan(written):
    problem, plan, _, _ = written
    tally, removed = Tally(problem, plan), plan.edges["weight"] - plan.edges["allowed"]
    assert tally.places["cost"].sum() == pytest.approx(plan.spent)
    assert tally.routes["cost"].sum() == pytest.approx(plan.edges["cost"].sum())
    assert (tally.routes["before"] - tally.routes["after"]).sum() == pytest.approx(removed.sum())
    assert tally.traffic_cut == pytest.approx(removed.sum() / plan.edges["weight"].sum())


@pytest.mark.parametrize("written", ["by period"], indirect=True)
def test_doses_are_listed_by_period_with_their_coverage(written):
    doses = pd.read_csv(written[3]).query("resource == 'vaccination'")
    np.testing.assert_allclose(doses["coverage"], doses["planned"] / doses["node"].map(PEOPLE))
    np.testing.assert_allclose(
        doses[["start", "end"]], 10 * np.add(doses[["period"]].to_numpy(), [0, 1])
    )
    assert doses["period"].nunique() > 1


def test_a_closed_place_bears_its_own_cost_and_both_ways_of_a_route_share_a_row():
    problem, plan = solved(
        99, **RATES, traffic=CUT | {"by": "node", "levels": [0.25], "at_most": 1}
    )
    tally = Tally(problem, plan)
    assert tally.places["cost"].tolist() == pytest.approx([6 * np.log(4), 0, 0, 0])
    assert tally.places["traffic"][0] == pytest.approx(0.75)
    np.testing.assert_allclose(tally.routes[["share", "there", "back"]], np.full((3, 3), 0.75))
