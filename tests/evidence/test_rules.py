"""The evidence as cached stages of the workflow."""

import pytest

from epicordon.base.storage import read_record, read_table
from epicordon.planning.plan import Plan
from evidence.cases import TRAFFIC
from workflow_runs import CHECKOUT, run_workflow

TABLES = ("simulation", "comparison", "threshold", "own_plans")
WANTED = ["--cores", "1", "--", *(f"results/scenarios/s/{table}.parquet" for table in TABLES)]


@pytest.mark.slow
def test_the_stages_store_their_evidence_and_rerun_only_for_their_own_inputs(tmp_path):
    (tmp_path / "routes.csv").write_text("source,target,weight\na,b,5\nb,a,5\n")
    (tmp_path / "my plan.csv").write_text("source,target,cut\na,b,0.36\n")
    scenario = {"network": "n", "delta": 0.1, "traffic": TRAFFIC, "budgets": [0.5]}
    scenario |= {"grid": {"beta": [0.033]}, "own_plans": {"mine": "my plan.csv"}}
    scenario |= {"simulation": {"infected": ["b"], "repeats": 7}}
    config = {"networks": {"n": {"edges": "routes.csv"}}, "scenarios": {"s": scenario}}
    run_workflow(tmp_path, *WANTED, config=config)

    paths = [tmp_path / f"results/scenarios/s/{table}.parquet" for table in TABLES]
    simulation, comparison, threshold, own_plans = map(read_table, paths)
    assert list(simulation["plan"].unique()) == ["none", "beta-0.033/budget-0.5"]
    assert set(simulation["repeats"]) == {7}
    assert read_record(paths[0])["infected"] == ["b"]
    assert comparison["spent"].tolist() == pytest.approx([0.5] * 5)
    assert threshold["cost"][0] == pytest.approx(4 * (0.33**0.5 - 5**-0.5), rel=1e-5)
    cheapest = Plan.read(paths[2].with_name(read_record(paths[2])["plan"]))
    assert cheapest.spent == threshold["cost"][0]
    assert own_plans["growth_rate"].tolist() == pytest.approx([0.032])
    assert all("first point of the grid" in read_record(path)["notes"][-1] for path in paths)

    (tmp_path / "my plan.csv").write_text("source,target,cut\na,b,0.5\n")
    scenario["simulation"]["random_seed"] = 1
    assert run_workflow(tmp_path, "-n", *WANTED, config=config).jobs == {"simulate s", "evaluate s"}


@pytest.mark.parametrize("example", ["world56.yaml", "world.yaml"])
def test_a_world_example_asks_for_the_download(tmp_path, example):
    run = run_workflow(tmp_path, "--configfile", CHECKOUT / "config" / example, "-n")
    assert "download_world" in run.jobs


def test_the_default_run_downloads_nothing(tmp_path):
    jobs = run_workflow(tmp_path, "-n").jobs
    assert "ingest us56" in jobs
    assert "download_world" not in jobs
