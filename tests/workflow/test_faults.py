"""Solves that fail, runs that are killed, and bad input."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import psutil
import pytest

from workflow_runs import (
    CHECKOUT,
    IMPORTER,
    pair_config,
    pair_growth,
    run_snakemake,
    run_workflow,
    workflow_command,
    write_config,
    written_at,
)

SWEEP = "results/scenarios/s/sweep.parquet"

# Loaded as a plugin by every job, it makes the solve of budget 2 go wrong while a file exists.
SABOTAGE = """\
import os, signal, sys, time  # Naming epicordon_costs makes this file a plugin.
from pathlib import Path

if stage := sys.modules.get("epicordon.pipeline.stages.solve"):
    solve = stage.solve_problem

    def unreliable(problem, budget):
        if budget == 2 and Path("fail").exists():
            raise ArithmeticError("out of luck")
        if budget == 2 and Path("exhaust").exists():
            raise MemoryError
        if budget == 2 and Path("crash").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if budget == 2 and Path("meddle").exists():
            exec(Path("meddle").read_text())
        if budget == 2 and Path("hang").exists():
            Path("hanging").touch()
            time.sleep(300)
        return solve(problem, budget=budget)

    stage.solve_problem = unreliable
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/sabotage.py").write_text(SABOTAGE)
    return tmp_path


def assert_complete(folder, budgets):
    sweep = pd.read_parquet(folder / SWEEP)
    assert sweep["budget"].tolist() == budgets
    np.testing.assert_allclose(sweep["growth_rate"], pair_growth(sweep["budget"]), atol=1e-7)


def test_a_failed_budget_keeps_the_others_and_is_tried_again(folder):
    (folder / "fail").touch()
    run = run_workflow(folder, SWEEP, config=pair_config(folder, budgets=[1, 2]), fails=True)
    assert "Error: results/scenarios/s/budget-2 could not be solved" in run.output
    assert "Traceback" not in run.output
    assert "Traceback" in (folder / "logs/scenarios/s/budget-2.log").read_text()
    sweep = pd.read_parquet(folder / SWEEP)
    assert sweep["status"].tolist() == ["optimal", "failed"]
    assert "out of luck" in sweep["note"][1]

    (folder / "fail").unlink()
    assert run_workflow(folder, SWEEP).jobs == {"solve s budget-2", "sweep s"}
    assert_complete(folder, [1, 2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message"),
    [("exhaust", "Error: The job `solve s budget-2` ran out of memory"), ("crash", "was killed")],
)
def test_a_job_that_runs_out_of_memory_says_so_and_is_retried(folder, fault, message):
    (folder / fault).touch()
    config = pair_config(folder, budgets=[2])
    run = run_workflow(folder, SWEEP, "--retries", "1", config=config, fails=True)
    assert run.output.count("localrule solve:") == 2
    assert message in run.output and "Traceback" not in run.output
    assert not (folder / SWEEP).exists()


@pytest.mark.slow
def test_a_failed_solve_stops_a_workflow_that_imports_this_one(folder):
    (folder / "fail").touch()
    write_config(folder, pair_config(folder, budgets=[1, 2]))
    (folder / "Snakefile").write_text(IMPORTER)
    assert "out of luck" in run_snakemake(folder, "--cores", "2", fails=True).output
    assert not (folder / "inner" / SWEEP).exists()


@pytest.mark.slow
def test_a_plugin_that_is_edited_in_mid_run_never_mixes_two_costs(folder):
    shutil.copy(CHECKOUT / "config/starter/plugins/sample_cost.py", folder / "plugins")
    (folder / "meddle").write_text("open('plugins/sample_cost.py', 'a').write('# Edited.')")
    config = pair_config(folder, budgets=[2], traffic={"cost": "sample"})
    run = run_workflow(folder, SWEEP, config=config, fails=True)
    assert "sample_cost.py changed while the run was under way" in run.output
    assert not (folder / SWEEP).exists()


def stop_midway(folder, how, *arguments):
    (folder / "hang").touch()
    run = subprocess.Popen(
        workflow_command(SWEEP, "--cores", "1", *arguments),
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        # A shell ignores Ctrl-C in what it runs in the background, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 200
    while not (folder / "hanging").exists() and run.poll() is None and time.monotonic() < deadline:
        time.sleep(0.05)
    jobs = psutil.Process(run.pid).children(recursive=True)
    os.killpg(run.pid, how)
    run.wait(60)
    alive = psutil.wait_procs(jobs, 5)[1]
    assert [job for job in alive if job.status() != psutil.STATUS_ZOMBIE] == []
    (folder / "hanging").unlink()
    (folder / "hang").unlink()
    return written_at((folder / SWEEP).parent)


@pytest.mark.slow
def test_a_killed_batch_resumes_and_loses_no_finished_solve(folder):
    budgets = [step / 8 for step in range(25)]
    write_config(folder, pair_config(folder, budgets=budgets))
    finished = stop_midway(folder, signal.SIGKILL)
    assert {"budget-1.625", "budget-1.875"} <= finished.keys()
    assert "budget-2" not in finished

    assert "--unlock" in run_workflow(folder, SWEEP, fails=True).output
    run_workflow(folder, "--unlock")
    run_workflow(folder, SWEEP)
    assert finished.items() < written_at((folder / SWEEP).parent).items()
    assert_complete(folder, budgets)


@pytest.mark.slow
def test_an_interrupted_sweep_resumes_with_the_same_command(folder):
    write_config(folder, pair_config(folder, budgets=[1, 2]))
    first = "results/scenarios/s/budget-1/summary.parquet"
    assert stop_midway(folder, signal.SIGINT, "--prioritize", first).keys() == {"budget-1"}
    assert run_workflow(folder, SWEEP).jobs == {"solve s budget-2", "sweep s"}
    assert_complete(folder, [1, 2])


def test_a_faulty_config_stops_the_run_before_any_job(tmp_path):
    run = run_workflow(tmp_path, config=pair_config(tmp_path, budget=1), fails=True)
    assert run.output.splitlines()[-1] == (
        "Error: config.yaml: scenarios.s: unknown key 'budget'. Did you mean 'budgets'?"
    )
    assert not (tmp_path / "results").exists()


def test_bad_data_is_named_at_the_end_and_leaves_no_table(tmp_path):
    config = pair_config(tmp_path, budgets=[1])
    (tmp_path / "pair.csv").write_text("source,target,weight\na,b,1\nb,a,-1\n")
    run = run_workflow(tmp_path, config=config, fails=True)
    assert "\nError: pair.csv, line 3" in run.output
    assert "Traceback" not in run.output
    assert not list(tmp_path.glob("results/**/*.parquet"))
