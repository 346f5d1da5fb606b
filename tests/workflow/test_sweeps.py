"""Grids, batches and `auto` budgets, against the closed form of a pair of nodes."""

import hashlib
import shutil

import numpy as np
import pandas as pd
import pytest

from epicordon import read_network
from epicordon.base.storage import read_record
from epicordon.model.problem import build_problem
from epicordon.pipeline.scheduling.jobs import batches
from epicordon.pipeline.stages.budgets import budgets_for
from epicordon.planning.planner import solve_problem
from epicordon.settings.model import Model
from workflow_runs import CHECKOUT, pair_config, pair_growth, run_workflow, written_at

SWEEP = "results/scenarios/s/sweep.parquet"


def solved_again(folder, config):
    scenario = (folder / SWEEP).parent
    before = written_at(scenario)
    run_workflow(folder, SWEEP, config=config)
    return {name for name, time in written_at(scenario).items() if before.get(name) != time}


@pytest.mark.slow
def test_a_batched_grid_is_cached_plan_by_plan(tmp_path):
    shutil.copytree(CHECKOUT / "config/starter/plugins", tmp_path / "plugins")
    budgets = list(range(13))
    # On edges of weight 1, these two costs are the same function.
    costs = [{"cost": "power", "p": 1, "floor": 0.01}, {"cost": "sample", "floor": 0.01}]
    config = pair_config(tmp_path, budgets=budgets, grid={"traffic": costs})
    run = run_workflow(tmp_path, SWEEP, config=config)

    assert {job for job in run.jobs if "solve" in job} == {f"solve_batch s {n}" for n in range(2)}
    assert "of 26 plans in sweep.parquet (26 optimal)" in run.output
    sweep = pd.read_parquet(tmp_path / SWEEP)
    assert sweep["budget"].tolist() == budgets * 2
    assert sweep["grid.traffic"].str.split().str[0].tolist() == ["power"] * 13 + ["sample"] * 13
    np.testing.assert_allclose(sweep["growth_rate"], pair_growth(sweep["budget"]), atol=1e-7)

    record = read_record(
        (tmp_path / SWEEP).with_name(sweep["point"][25]) / "budget-3/edges.parquet"
    )
    digest = hashlib.sha256((tmp_path / "pair.csv").read_bytes()).hexdigest()
    assert record["inputs"] == {"pair.csv": digest}
    assert record["settings"]["budget"] == 3
    assert record["settings"]["model"]["traffic"]["price"] == 1
    assert set(record["plugins"]) == {"sample_cost.py", "diseases.py"}
    assert record["versions"]["numpy"] == np.__version__

    budgets.append(0.5)
    assert solved_again(tmp_path, config) == {f"{point}/budget-0.5" for point in sweep["point"]}

    plugin = tmp_path / "plugins/sample_cost.py"
    plugin.write_text(plugin.read_text().replace("return self.price", "return 2 * self.price"))
    changed = solved_again(tmp_path, config)
    dearer = pd.read_parquet(tmp_path / SWEEP)[14:]
    assert changed == set(dearer["plan"])
    np.testing.assert_allclose(dearer["growth_rate"], pair_growth(dearer["budget"] / 2), atol=1e-7)


@pytest.mark.slow
def test_auto_budgets_of_a_grid_cover_each_points_threshold(tmp_path):
    config = pair_config(tmp_path, budgets="auto", grid={"beta": [1, 2, 100]})
    run_workflow(tmp_path, SWEEP, config=config)

    sweep = pd.read_parquet(tmp_path / SWEEP)
    saturation = 2 * (1 / 0.01 - 1)
    for beta, rows in sweep.groupby("grid.beta"):
        expected = pair_growth(np.minimum(rows["budget"], saturation), beta)
        np.testing.assert_allclose(rows["growth_rate"], expected, atol=1e-6)
        assert rows["budget"].min() == 0
        assert rows["spent"].max() == pytest.approx(saturation)
    cheapest = sweep[sweep["decay_rate"] > 0].groupby("grid.beta")["budget"].min()
    assert cheapest.to_dict() == pytest.approx({1: 6, 2: 14}, rel=0.01)
    assert "Nothing to be done" in run_workflow(tmp_path, SWEEP).output


@pytest.mark.parametrize("count", [25, 26, 1000, 100_000])
def test_batches_hold_each_plan_once_and_in_order(count):
    plans = [str(number) for number in range(count)]
    assert [plan for batch in batches(plans) for plan in batch] == plans
    assert 2 <= len(batches(plans)) <= count**0.5


def people_config(folder, **scenario):
    """One town of 1,000 with R = 2. In the network `busy`, it has twice the contacts."""
    (folder / "towns.csv").write_text("node,population\na,1000\n")
    networks = {}
    for name, weight in (("calm", 1), ("busy", 2)):
        (folder / f"{name}.csv").write_text(f"source,target,weight\na,a,{weight}\n")
        networks[name] = {"edges": f"{name}.csv", "nodes": "towns.csv"}
    model = {"network": "calm", "beta": 0.4, "delta": 0.2, "disease": {"model": "sir"}}
    model["vaccination"] = {"efficacy": 0.9, "minimum": 0.1}
    return {"networks": networks, "scenarios": {"s": model | scenario}}


@pytest.mark.slow
def test_a_scenario_reads_and_watches_the_networks_of_its_cases_and_its_schedule(tmp_path):
    cases = {"calm": {}, "busy": {"network": "busy"}}
    config = people_config(tmp_path, objective="reproduction", cases=cases, budgets=[500])
    respond = {"objective": "infections", "outbreak": {"infected": {"a": 1}, "horizon": 20}}
    alone = config["scenarios"]["s"] | respond | {"cases": {}}
    config["scenarios"]["alone"] = alone
    config["scenarios"]["turns"] = alone | {"schedule": {"every": 10, "networks": ["calm", "busy"]}}
    sweeps = [f"results/scenarios/{name}/sweep.parquet" for name in config["scenarios"]]
    run_workflow(tmp_path, *sweeps, config=config)

    by_case = pd.read_parquet((tmp_path / SWEEP).parent / "budget-500/cases.parquet")
    assert by_case["reproduction_number"].tolist() == pytest.approx([2 * 0.55, 4 * 0.55])
    alone, turns = (pd.read_parquet(tmp_path / sweep)["infections"][0] for sweep in sweeps[1:])
    assert turns > 2 * alone
    (tmp_path / "busy.csv").write_text("source,target,weight\na,a,3\n")
    stale = {job for job in run_workflow(tmp_path, *sweeps, "--dry-run").jobs if "solve" in job}
    assert stale == {"solve s budget-500", "solve turns budget-500"}


def chosen_budgets(folder, **changes):
    """The rows of the sweep that `budgets: auto` gives for the town."""
    model = people_config(folder)["scenarios"]["s"] | changes
    network = read_network(folder / f"{model.pop('network')}.csv", folder / "towns.csv")
    problem = build_problem(network, Model.checked(model))

    def solve(**question):
        return solve_problem(problem, **question).summary.to_dict("records")[0]

    return pd.DataFrame([solve(budget=budget) for budget in budgets_for(problem, solve)])


def test_auto_budgets_start_at_the_minimum_coverage_and_cover_r_of_one(tmp_path):
    rows = chosen_budgets(tmp_path, objective="reproduction")
    assert (rows["budget"].min(), rows["spent"].max()) == (100, pytest.approx(1000))
    cheapest = rows["budget"][rows["reproduction_number"] < 1].min()
    assert cheapest == pytest.approx(500 / 0.9, rel=0.005)


def test_auto_budgets_for_infections_lie_where_the_curve_bends(tmp_path):
    outbreak, masks = (
        {"infected": {"a": 1}, "horizon": 60},
        {"cost": "power", "floor": 1e-3, "p": 1},
    )
    rows = chosen_budgets(
        tmp_path, objective="infections", outbreak=outbreak, vaccination=None, prevention=masks
    )
    averted = 1 - rows["infections"] / rows["infections"][0]
    assert rows["budget"][0] == 0 and averted.iloc[-1] > 0.999
    assert averted.between(0.1, 0.99).sum() >= 3
    assert rows["budget"].iloc[-2] < rows["spent"].max() / 50


@pytest.mark.slow
def test_evidence_can_cover_every_point_of_a_grid(tmp_path):
    config = pair_config(tmp_path, budgets=[2], grid={"beta": [1, 2]}, grid_evidence="all")
    config["scenarios"]["s"]["simulation"] = {"repeats": 0}
    tables = [SWEEP.replace("sweep", name) for name in ("threshold", "comparison", "simulation")]
    run_workflow(tmp_path, *tables, config=config)

    threshold, comparison, simulation = (pd.read_parquet(tmp_path / table) for table in tables)
    least = threshold.groupby("point")["least_cost"].first().to_dict()
    assert least == pytest.approx({"beta-1": 6, "beta-2": 14}, rel=1e-4)
    uniform = comparison[comparison["policy"] == "uniform"]["growth_rate"]
    assert uniform.tolist() == pytest.approx([pair_growth(2, 1), pair_growth(2, 2)], rel=1e-4)
    untouched = simulation[simulation["plan"] == "none"].groupby("point")["growth_rate"].first()
    assert untouched.to_dict() == pytest.approx({"beta-1": 0.75, "beta-2": 1.75})
