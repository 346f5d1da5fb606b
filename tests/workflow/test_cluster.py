"""What jobs ask of a cluster, and a sweep on a real one."""

import json
import logging
import os
import subprocess
from collections import Counter

import pandas as pd
import pytest

from epicordon.pipeline import logs
from epicordon.pipeline.scheduling.requests import is_small, requests
from epicordon.settings.network import NetworkSettings
from workflow_runs import pair_config, run_workflow


def solve_requests(folder, edges, plans=1, attempt=1):
    table, job = folder / "edges.parquet", folder / "job.json"
    pd.DataFrame({"weight": [1.0] * edges}).to_parquet(table)
    job.write_text(json.dumps({"settings": {"plans": ["budget-1"] * plans}}))
    given = {"job": job, "network": [table]}
    return {name: ask(None, given, attempt) for name, ask in requests("solve").items()}


def test_requests_follow_the_networks_size_and_double_on_a_retry(tmp_path):
    small, large = solve_requests(tmp_path, 2000), solve_requests(tmp_path, 1_000_000)
    assert large["mem_mb"] > 2 * small["mem_mb"] and large["runtime"] > 2 * small["runtime"]
    assert solve_requests(tmp_path, 2000, attempt=3) == {key: 4 * small[key] for key in small}
    batch = solve_requests(tmp_path, 1_000_000, plans=50)
    assert batch["mem_mb"] == large["mem_mb"] and batch["runtime"] > 20 * large["runtime"]


def test_only_small_networks_have_their_solves_grouped(tmp_path):
    file, stored = tmp_path / "large.csv", tmp_path / "edges.parquet"
    file.write_bytes(b"10001,10002,5\n" * 100_000)
    assert not is_small(NetworkSettings(edges=file), stored)
    assert is_small(NetworkSettings(edges=file, top=56), stored)
    pd.DataFrame({"weight": [1.0]}).to_parquet(stored)
    assert is_small(NetworkSettings(edges=file), stored)


SPY = """\
import sys  # Naming epicordon_costs makes this file a plugin.

if "epicordon.pipeline.job" in sys.modules:
    import pyarrow, scipy.linalg, threadpoolctl

    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    print("threads in use:", {*pools, pyarrow.cpu_count(), pyarrow.io_thread_count()})
"""


def test_numerical_libraries_use_only_the_jobs_threads(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/spy.py").write_text(SPY)
    run = run_workflow(
        tmp_path, "results/networks/pair/edges.parquet", config=pair_config(tmp_path)
    )
    assert "threads in use: {1}" in run.output


def test_a_slow_job_shows_progress_now_and_then(monkeypatch, capsys):
    clock, warnings = [0.0], []
    monkeypatch.setattr(logs.time, "monotonic", lambda: clock[0])
    logger = logging.Logger("job")
    logger.addHandler(logs.Terminal("solve s", warnings))
    for clock[0] in range(12):
        logger.info("second %d", clock[0])
        logger.warning("Mind the units.")
    assert capsys.readouterr().err.splitlines() == [
        "[solve s] Warning: Mind the units.",
        "[solve s] second 5",
        "[solve s] second 10",
    ]
    assert warnings == ["Mind the units."]


@pytest.mark.slow
@pytest.mark.skipif("EPICORDON_TEST_SLURM" not in os.environ, reason="needs .ci/with-slurm")
def test_slurm_gives_the_results_of_a_local_run(tmp_path):
    model = {"network": "us", "beta": 0.033, "delta": 0.1, "traffic": {"cost": "power"}}
    config = {
        "networks": {"us": {"edges": "data/us_flights/routes.csv", "top": 20, "scale": 9e-5}},
        "scenarios": {
            "few": model | {"budgets": [0, 30, 300], "targets": [0]},
            "grid": model | {"budgets": "auto", "grid": {"beta": [0.02, 0.03, 0.04]}},
        },
    }
    sweeps = [f"results/scenarios/{name}/sweep.parquet" for name in config["scenarios"]]
    local, cluster = tmp_path / "local", tmp_path / "sur le cluster"
    for folder, options in ((local, []), (cluster, ["--profile", "slurm"])):
        folder.mkdir()
        run_workflow(folder, *sweeps, *options, config=config)

    tables = sorted(file.relative_to(local) for file in local.glob("results/**/*.parquet"))
    assert len(tables) > 100
    for table in tables:
        ours, theirs = (
            pd.read_parquet(folder / table).drop(columns="seconds", errors="ignore")
            for folder in (local, cluster)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)

    queue = ["squeue", "--states=all", "--noheader", "--format=%T %k"]
    submitted = subprocess.check_output(queue, text=True).splitlines()
    assert Counter(line.split("_wildcards")[0] for line in submitted) == {
        "COMPLETED rule_ingest": 1,
        "COMPLETED rule_components": 1,
        "COMPLETED rule_choose_budgets": 1,
        "COMPLETED rule_small_solves_solve": 1,
        "COMPLETED rule_solve_batch": 2,
    }
    assert "Nothing to be done" in run_workflow(cluster, *sweeps).output
