"""No work is lost, no stale result passes, and Snakemake's own options keep their promises."""

import os
import shutil

import pandas as pd
import pytest

from workflow_runs import pair_config, pair_growth, run_workflow, write_config, written_at

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cache")]

FEW, MANY = "results/scenarios/s", "results/scenarios/many"
SWEEP, BATCHED, ACTIONS = f"{FEW}/sweep.parquet", f"{MANY}/sweep.parquet", f"{FEW}/.actions"
SHEET = f"{FEW}/budget-5/actions.csv"


def config_in(folder, **changes):
    config = pair_config(folder, budgets=[5])
    scenarios = config["scenarios"]
    scenarios["many"] = scenarios["s"] | {"budgets": list(range(25))}
    for scenario in scenarios.values():
        scenario.update(changes)
    return config


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    run_workflow(folder, BATCHED, ACTIONS, config=config_in(folder))
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    return tmp_path


def solved_again(folder, *arguments):
    before = written_at(folder / MANY)
    run_workflow(folder, BATCHED, *arguments)
    return {name for name, time in written_at(folder / MANY).items() if before.get(name) != time}


def halve_the_cuts(sheet):
    actions = pd.read_csv(sheet).assign(planned=0.5)
    actions.to_csv(sheet, index=False)
    return sheet.read_bytes()


def test_edited_actions_stay_and_are_scored_as_edited(folder):
    edited = halve_the_cuts(folder / SHEET)
    config = config_in(folder, budgets=[5, 6], own_plans={"mine": SHEET})
    run = run_workflow(folder, ACTIONS, f"{FEW}/own_plans.parquet", config=config)

    assert (folder / SHEET).read_bytes() == edited
    assert f"{SHEET} is yours" in run.output
    scored = pd.read_parquet(folder / FEW / "own_plans.parquet")
    assert scored["growth_rate"].tolist() == pytest.approx([0.5 - 0.25])
    optimal = pd.read_csv((folder / SHEET).with_name("actions.new.csv"))
    assert optimal["planned"].tolist() == pytest.approx([1 / 3.5] * 2, rel=1e-4)
    assert "Nothing to be done" in run_workflow(folder, ACTIONS).output


def test_edited_actions_outlast_a_touch_and_a_forced_run_until_they_are_deleted(folder):
    original, edited = (folder / SHEET).read_bytes(), halve_the_cuts(folder / SHEET)
    run_workflow(folder, ACTIONS, "--touch")
    run_workflow(folder, ACTIONS, "--force")
    assert (folder / SHEET).read_bytes() == edited
    (folder / SHEET).unlink()
    run_workflow(folder, ACTIONS)
    assert (folder / SHEET).read_bytes() == original
    assert not (folder / SHEET).with_name("actions.new.csv").exists()


def test_a_damaged_or_edited_table_is_made_again_and_the_old_one_is_kept(folder):
    damaged = [folder / BATCHED, folder / MANY / "budget-7/edges.parquet"]
    for file in damaged:
        os.truncate(file, 100)
    assert solved_again(folder) == {"budget-7"}
    assert [len(pd.read_parquet(file)) for file in damaged] == [25, 2]
    copies = list(folder.glob("results/edited/scenarios/many/**/*.parquet"))
    assert [copy.stat().st_size for copy in copies] == [100, 100]


def test_an_edited_table_that_is_named_as_a_plan_stops_the_run(folder):
    table = f"{FEW}/budget-5/edges.parquet"
    pd.read_parquet(folder / table).assign(allowed=0.5).to_parquet(folder / table)
    config = config_in(folder, own_plans={"mine": table})
    run = run_workflow(folder, f"{FEW}/own_plans.parquet", config=config, fails=True)
    assert "Move it out of results/" in run.output and "Traceback" not in run.output
    assert pd.read_parquet(folder / table)["allowed"].tolist() == [0.5, 0.5]


def test_a_copy_of_a_half_updated_project_is_not_taken_for_current(folder):
    (folder / "pair.csv").write_text("source,target,weight\na,b,2\nb,a,2\n")
    run_workflow(folder, SWEEP, "--until", "components")
    shutil.rmtree(folder / ".snakemake")
    for file in folder.rglob("*"):
        os.utime(file, (1e9, 1e9))
    run_workflow(folder, SWEEP)
    # Each edge keeps the w at which 1 / w − 1 / 2 is half the budget.
    assert pd.read_parquet(folder / SWEEP)["growth_rate"][0] == pytest.approx(1 / 3 - 0.25)


@pytest.mark.parametrize("options", [["--forceall"], ["-R", "solve"], ["-R", "components"]])
def test_forcing_solves_every_plan_of_a_batch_again(folder, options):
    assert len(solved_again(folder, *options)) == 25


def test_deleting_all_output_solves_every_plan_of_a_batch_again(folder):
    run_workflow(folder, BATCHED, "--delete-all-output")
    assert len(solved_again(folder)) == 25


def test_a_touch_sticks(folder):
    run_workflow(folder, SWEEP, BATCHED, "--touch", config=config_in(folder, beta=2))
    assert "Nothing to be done" in run_workflow(folder, SWEEP, BATCHED).output
    assert pd.read_parquet(folder / SWEEP)["growth_rate"][0] == pytest.approx(pair_growth(5))


def test_a_dry_run_writes_nothing_and_changes_nothing_later(folder):
    def state():
        return {path: path.stat().st_ctime_ns for path in (folder / "results").rglob("*")}

    before = state()
    run = run_workflow(folder, SWEEP, BATCHED, "--dry-run", config=config_in(folder, beta=2))
    assert {"solve s budget-5", "solve_batch many 1"} < run.jobs
    assert state() == before
    assert not list(folder.glob(".snakemake/epicordon/*"))
    assert "Nothing to be done" in run_workflow(folder, SWEEP, config=config_in(folder)).output


def test_a_plan_is_kept_when_its_sweep_shrinks_out_of_batches(folder):
    write_config(folder, config_in(folder, budgets=[3, 4]))
    assert solved_again(folder) == set()
    assert pd.read_parquet(folder / BATCHED)["budget"].tolist() == [3, 4]
