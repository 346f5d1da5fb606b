"""Own plans under other rates, shared levers, whole decisions, doses and schedules."""

import numpy as np
import pandas as pd
import pytest

import epicordon
from epicordon import EpicordonError
from epicordon.evidence.own_plans.reading import read_plan
from epicordon.model.problem import build_problem
from epicordon.planning.planner import checked_model
from epicordon.planning.tables import tabulate
from epicordon.report.actions import ActionSheets
from evidence.cases import ALL_THREE, RATES, TRAFFIC, dense_growth, network_of, random_network, ring
from evidence.towns import (
    DISTANCING,
    DOSES,
    NAMES,
    PEOPLE,
    PREPARE,
    RESPOND,
    infections,
    reproduction_number,
    towns,
)

REGIONS = {"group": {"column": "region"}}
WEEKLY = RESPOND | {"schedule": {"every": 10}}


def priced(network, **model):
    return build_problem(network, *checked_model("a test", network, model), every_item=True)


def levers_of(problem, plan):
    return tabulate(problem, read_plan(problem, plan).schedule).levers


def stored_forms(network, model, plan, folder):
    problem = build_problem(network, *checked_model("a test", network, model))
    plan.write(folder)
    ActionSheets(problem).write(plan, folder / "actions.csv")
    return [plan, epicordon.Plan.read(folder), folder / "levers.parquet", folder / "actions.csv"]


def table(text):
    header, *rows = (line.split(",") for line in text.split(";"))
    return pd.DataFrame(rows, columns=header)


def test_a_plan_keeps_its_shares_and_added_rates_under_other_rates(tmp_path):
    network = random_network(0)
    model = ALL_THREE | {"correction": ALL_THREE["correction"] | {"cap": 20}}
    plan = epicordon.solve(network, **RATES, **model, budget=90)
    assert min(plan.summary.iloc[0][["traffic_cost", "prevention_cost", "correction_cost"]]) > 0
    beta, delta = plan.nodes["beta"] / 0.033 * 0.05, plan.nodes["delta"] - 0.02
    expected = dense_growth(network, plan.edges["allowed"], beta.to_numpy(), delta.to_numpy())
    for form in stored_forms(network, RATES | model, plan, tmp_path):
        scored = epicordon.evaluate(network, form, beta=0.05, delta=0.08, **model)
        assert scored.growth_rate == pytest.approx(expected)
        np.testing.assert_allclose(scored.nodes[["beta", "delta"]], np.c_[beta, delta])
        assert "keeps its share" in scored.notes[0]


def test_the_first_release_s_files_keep_their_shares_too(tmp_path):
    network = ring(2, 5.0)
    plan = epicordon.solve(network, **RATES, prevention=ALL_THREE["prevention"], budget=20)
    plan.write(tmp_path)
    added = plan.nodes.columns[plan.nodes.columns.get_loc("population") :]
    for name, dropped in (("summary", ["objective"]), ("nodes", added)):
        path = tmp_path / f"{name}.parquet"
        pd.read_parquet(path).drop(columns=dropped).to_parquet(path)
    (tmp_path / "actions.csv").write_text(
        "resource,source,target,node,name,uncontrolled,planned,ratio,cost,unscaled\n"
        + "".join(f"prevention,,,{n},{n},0.033,0.0165,0.5,10,\n" for n in ("n000", "n001"))
    )
    for form in (epicordon.Plan.read(tmp_path), tmp_path / "actions.csv"):
        scored = epicordon.evaluate(network, form, beta=0.01, delta=0.1, **ALL_THREE)
        assert scored.growth_rate == pytest.approx(0.005 * 5 - 0.1, abs=1e-7)


TREATMENT = {"cost": "linear", "price": 2e4, "ceiling": 0.3}
TRAVEL = {"cost": "relative_power", "price": 1e-3, "floor": 0.2}
STUDIES = {
    "by node": PREPARE | {"traffic": TRAVEL | {"by": "node"}, "distancing": DISTANCING},
    "by pair": PREPARE | {"traffic": TRAVEL | {"by": "pair", "at_most": 2, "levels": [0.3]}},
    "groups": PREPARE
    | {
        "correction": TREATMENT | REGIONS,
        "vaccination": DOSES | REGIONS,
        "traffic": TRAVEL | REGIONS,
    },
    "cases": PREPARE
    | {"vaccination": DOSES, "cases": {"a": {}, "b": {"disease": {"immune": 0.1}}}},
    "schedule": WEEKLY | {"vaccination": DOSES | {"supply": 6_000}, "distancing": DISTANCING},
}


@pytest.mark.parametrize("study", STUDIES)
def test_every_stored_form_of_a_plan_reads_back_as_that_plan(tmp_path, study):
    network, model = towns(), STUDIES[study]
    plan, problem = epicordon.solve(network, **model, budget=30_000), priced(network, **model)
    assert plan.spent > 0
    for form in stored_forms(network, model, plan, tmp_path):
        pd.testing.assert_frame_equal(levers_of(problem, form), plan.levers, rtol=1e-8)
        assert read_plan(problem, form).notes == []


def test_a_plan_of_one_kind_of_lever_is_read_by_its_routes_under_another():
    network = random_network(0)
    plan = epicordon.solve(network, **RATES, traffic=TRAFFIC | {"by": "source"}, budget=5)
    scored = epicordon.evaluate(network, plan, **RATES, traffic=TRAFFIC)
    assert (scored.spent, scored.growth_rate) == pytest.approx((5, plan.growth_rate))
    with pytest.raises(EpicordonError, match="moves all its routes or nodes alike"):
        epicordon.evaluate(network, plan, **RATES, traffic=TRAFFIC | {"by": "target"})


@pytest.mark.parametrize(
    "text", ["node,cut;a,0.5;b,0.2", "source,target,cut;a,b,0.6;b,c,0.2;c,a,0.5"]
)
def test_under_by_node_a_route_keeps_the_product_of_its_ends(text):
    network = network_of(("a", "b", 5.0), ("b", "c", 5.0), ("c", "a", 5.0))
    scored = epicordon.evaluate(network, table(text), **RATES, traffic=TRAFFIC | {"by": "node"})
    assert scored.growth_rate == pytest.approx(0.033 * 5 * (0.4 * 0.8 * 0.5) ** (1 / 3) - 0.1)
    assert list(scored.levers["level"]) == pytest.approx([0.5, 0.8, 1])


@pytest.mark.parametrize(
    ("column", "values", "resource", "cost"),
    [
        ("doses", PEOPLE * [0.3, 0.2, 0, 0, 0.1, 0], {"vaccination": DOSES}, 35_800),
        ("distancing", np.array([0.8, 1, 1, 0.5, 1, 1]), {"distancing": DISTANCING}, 34_500),
    ],
    ids=["doses", "distancing"],
)
def test_doses_and_distancing_are_scored_by_r_in_each_case(column, values, resource, cost):
    plan = pd.DataFrame({"node": NAMES, column: values})
    cases = {"own": {}, "immune": {"disease": {"immune": 0.5}}}
    scored = epicordon.evaluate(towns(), plan, **PREPARE, **resource, cases=cases)
    expected = reproduction_number(**{column: values})
    assert list(scored.cases["reproduction_number"]) == pytest.approx([expected, expected / 2])
    assert scored.spent == pytest.approx(cost)
    assert scored.lower_bound <= scored.optimal_reproduction_number < scored.reproduction_number


def test_a_period_column_sets_one_period_and_a_blank_holds_throughout():
    plan = table("node,period,doses,distancing;b,,4000,0.8;b,2,1000,;d,1,,0.5")
    scored = epicordon.evaluate(towns(), plan, **WEEKLY, vaccination=DOSES, distancing=DISTANCING)
    b, d = np.eye(6)[[1, 3]]
    held = 1 - 0.2 * b
    periods = [(10, 4000 * b, held), (10, 0, held - 0.5 * d), (10, 1000 * b, held)]
    assert scored.infections == pytest.approx(infections(periods), rel=1e-6)
    assert scored.spent == pytest.approx(5000 + 40_000 * 0.25 + 12_000 / 3)
    assert scored.lower_bound <= scored.optimal_infections < scored.infections
    assert scored.final_infections > scored.infections
    assert np.isnan(scored.threshold_cost)


def test_a_plan_for_the_first_period_alone_is_remarked_on():
    problem = priced(towns(), **WEEKLY, distancing=DISTANCING)
    (note,) = read_plan(problem, table("node,period,distancing;a,0,0.5")).notes
    assert "lifted" in note


def test_a_plan_is_deepened_only_by_its_levels_and_pays_its_fixed_costs():
    traffic = TRAFFIC | {"levels": [0.9, 0.25], "fixed_cost": 3}
    plan = table("source,target,cut;n000,n001,0.1")
    scored = epicordon.evaluate(ring(2, 5.0), plan, **RATES, traffic=traffic)
    assert scored.spent == pytest.approx(3 + 2 * (4.5**-0.5 - 5**-0.5))
    assert scored.threshold_cost == pytest.approx(3 + 2 * 5**-0.5)


@pytest.mark.parametrize(
    ("text", "doses", "message"),
    [
        ("node,doses;f,6000", {}, r"row 0.*`doses` is 6000, but it must be from 0 to 5000\."),
        ("node,doses;f,-5", {}, "from 0 to 5000"),
        ("node,doses;f,600", {"capacity": 0.1}, "from 0 to 500.*capacity"),
        ("node,period,doses;f,0,2000;f,1,2000", {"uptake": 0.5}, "'f' 4,000 doses.*uptake"),
        ("node,doses;a,9000", {"minimum": 0.1}, "'b' 0 doses in all, below the 4,000"),
        ("node,period,doses;a,1,2500", {"supply": 1000}, "Up to period 1 .* 2,500 .* 2,000"),
        ("node,period,doses;a,1,9;b,1,9", {"at_most": 1}, "2 levers of vaccination in period 1"),
        ("node,doses;f,700", {"levels": [0.1, 0.2]}, "must be 0 or 500 or 1000"),
        ("node,period,doses;a,3,9", {}, "`period` is 3, but the periods are 0 to 2"),
        ("node,period,doses;a,0.5,9", {}, "`period` is 0.5"),
        ("node,period,doses;a,,9;a,0,9", {}, "twice in period 0"),
        ("node,doses;a,9", REGIONS, "At the node 'a'.*List them all"),
        ("group,doses;n,9", REGIONS, "no lever 'n'. It has 'N'"),
        ("group,doses;N,9", {}, r"no lever of `vaccination`.*group: \{column"),
        ("node,doses;a,9", {"protect_nodes": ["a"]}, "protected"),
        ("node,distancing;a,0.5", {}, "the model has no `distancing`"),
        ("lever,cut;a,0.5", {}, "the model has no `traffic`"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_refused(text, doses, message):
    problem = priced(towns(), **WEEKLY, vaccination=DOSES | doses)
    with pytest.raises(EpicordonError, match=message):
        read_plan(problem, table(text))


def test_a_table_of_nodes_is_told_how_to_cut_traffic_by_node():
    with pytest.raises(EpicordonError, match="`by: node`"):
        read_plan(priced(ring(2, 5.0), **RATES, traffic=TRAFFIC), table("node,cut;n000,0.5"))
