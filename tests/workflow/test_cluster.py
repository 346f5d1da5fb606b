"""What jobs ask of a cluster, and sweeps on a real one."""

import os
import subprocess
import time
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from epicordon.pipeline.scheduling.requests import is_small, request, requests
from epicordon.pipeline.scheduling.work import Load, Work, load_of
from epicordon.settings.model import Model
from epicordon.settings.network import NetworkSettings
from workflow_runs import pair_config, pair_growth, run_workflow, workflow_command, write_config

on_slurm = pytest.mark.skipif("EPICORDON_TEST_SLURM" not in os.environ, reason="needs with-slurm")


def solve_requests(folder, edges, plans=1, attempt=1, **load):
    table, work = folder / "edges.parquet", Work("solve", "", plans=plans, load=Load(**load))
    pd.DataFrame({"weight": np.ones(edges)}).to_parquet(table)
    asks = requests(SimpleNamespace(work_of=lambda rule, wildcards: work), None)
    return {name: ask(None, {"network": [table]}, attempt) for name, ask in asks.items()}


def test_requests_follow_the_networks_size_and_double_on_a_retry(tmp_path):
    small, large = solve_requests(tmp_path, 2000), solve_requests(tmp_path, 1_000_000)
    assert large["mem_mb"] > 2 * small["mem_mb"] and large["runtime"] > 2 * small["runtime"]
    assert solve_requests(tmp_path, 2000, attempt=3) == {key: 4 * small[key] for key in small}
    batch = solve_requests(tmp_path, 1_000_000, plans=50)
    assert batch["mem_mb"] == large["mem_mb"] and batch["runtime"] > 20 * large["runtime"]


def test_requests_grow_with_cases_and_periods_and_for_a_response(tmp_path):
    plain, cases, response, schedule = (
        solve_requests(tmp_path, 1_000_000, **load)
        for load in ({}, {"cases": 3}, {"responds": True}, {"responds": True, "periods": 4})
    )
    assert cases["mem_mb"] > 2 * plain["mem_mb"] and cases["runtime"] > 2 * plain["runtime"]
    assert schedule["runtime"] > 2 * response["runtime"] > 4 * plain["runtime"]


def test_a_model_in_people_asks_for_more_memory_than_the_papers():
    paper = {"beta": 1, "delta": 1}
    models = (
        paper,
        paper | {"vaccination": {"efficacy": 0.5}},
        paper | {"disease": {"model": "sir"}},
    )
    asked = [request("solve", 1e6, 1, load_of([Model.checked(each)])).megabytes for each in models]
    assert asked[1] == asked[2] > 2 * asked[0]


def test_only_small_networks_have_their_solves_grouped(tmp_path):
    file, stored = tmp_path / "large.csv", tmp_path / "edges.parquet"
    file.write_bytes(b"10001,10002,5\n" * 100_000)
    assert not is_small(NetworkSettings(edges=file), stored)
    assert is_small(NetworkSettings(edges=file, top=56), stored)
    pd.DataFrame({"weight": [1.0]}).to_parquet(stored)
    assert is_small(NetworkSettings(edges=file), stored)


def submitted(*options):
    """The state and the rule of each job that the cluster has seen."""
    queue = ["squeue", "--states=all", "--noheader", "--format=%T %k", *options]
    lines = subprocess.check_output(queue, text=True).splitlines()
    return Counter(line.split("_wildcards")[0] for line in lines)


@pytest.mark.slow
@on_slurm
def test_slurm_gives_the_results_of_a_local_run_though_the_config_changes_under_it(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "sur le cluster"
    for folder in (local, cluster):
        folder.mkdir()
        config = pair_config(folder, budgets=[0, 1, 2], targets=[0])
        grid = {"budgets": "auto", "grid": {"delta": [0.1, 0.2, 0.3]}}
        config["scenarios"]["grid"] = config["scenarios"]["s"] | grid
        write_config(folder, config)
    sweeps = [f"results/scenarios/{name}/sweep.parquet" for name in config["scenarios"]]
    run_workflow(local, *sweeps)

    quickly = ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2"]
    with (tmp_path / "log").open("w") as log:
        command = workflow_command(*sweeps, "--profile", "slurm", *quickly)
        run = subprocess.Popen(command, cwd=cluster, stdout=log, stderr=log)
        # Every solve is yet to start when the first job has been submitted.
        while run.poll() is None and not submitted():
            time.sleep(0.5)
        original = (cluster / "config.yaml").read_text()
        (cluster / "config.yaml").write_text(original.replace("beta: 1", "beta: 2"))
        assert run.wait(900) == 0, (tmp_path / "log").read_text()

    few = pd.read_parquet(cluster / sweeps[0])[:3]
    np.testing.assert_allclose(few["growth_rate"], pair_growth(few["budget"]), atol=1e-7)
    tables = sorted(file.relative_to(local) for file in local.glob("results/**/*.parquet"))
    assert len(tables) > 100
    for table in tables:
        ours, theirs = (
            pd.read_parquet(folder / table).drop(columns="seconds", errors="ignore")
            for folder in (local, cluster)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert submitted() == {
        "COMPLETED rule_ingest": 1,
        "COMPLETED rule_components": 1,
        "COMPLETED rule_choose_budgets": 1,
        "COMPLETED rule_small_solves_solve": 1,
        "COMPLETED rule_solve_batch": 2,
    }
    assert "solve s budget-1" in run_workflow(cluster, *sweeps, "--dry-run").jobs
    (cluster / "config.yaml").write_text(original)
    assert "Nothing to be done" in run_workflow(cluster, *sweeps).output
