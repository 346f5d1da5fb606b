"""How a job runs, and what a run shows."""

import logging
import os
import pty
import re
import subprocess
from contextlib import suppress

import pandas as pd
import pytest

from epicordon.base.sources import imported_by
from epicordon.pipeline import logs
from epicordon.pipeline.scheduling.closing import sweep_table
from epicordon.planning.plan import failed_summary
from workflow_runs import pair_config, run_workflow, workflow_command, write_config

SPY = """\
import os, sys  # Naming epicordon_costs makes this file a plugin.

if "epicordon.pipeline.job" in sys.modules:
    import pyarrow, scipy.linalg, threadpoolctl

    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    print("threads in use:", {*pools, pyarrow.cpu_count(), pyarrow.io_thread_count()})
    print("started as:", sys.modules["__main__"].__spec__.name)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("threads", "start"), [(1, "server"), (2, "__main__")])
def test_numerical_libraries_use_only_the_jobs_threads(tmp_path, monkeypatch, threads, start):
    if len(os.sched_getaffinity(0)) < threads:
        pytest.skip("needs two cores")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "3")
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/spy.py").write_text(SPY)
    options = ["--cores", "2", "--set-threads", f"ingest={threads}"]
    table = "results/networks/pair/edges.parquet"
    run = run_workflow(tmp_path, table, *options, config=pair_config(tmp_path))
    assert f"threads in use: {{{threads}}}" in run.output
    assert f"started as: epicordon.pipeline.{start}" in run.output
    assert not list(tmp_path.glob(".snakemake/epicordon/*"))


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
def test_a_terminal_shows_progress_and_the_table_and_the_log_has_each_job(tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    write_config(tmp_path, pair_config(tmp_path, budgets=[2]))
    screen, terminal = pty.openpty()
    command, shown = workflow_command("results/scenarios/s/sweep.parquet"), b""
    with subprocess.Popen(command, cwd=tmp_path, stdout=terminal, stderr=terminal) as run:
        os.close(terminal)
        with suppress(OSError):
            while text := os.read(screen, 4096):
                shown += text
    os.close(screen)
    assert run.returncode == 0
    assert b"2 of 4 jobs" in shown and re.search(rb" 2 +2 +-0.2500 +no +optimal", shown)
    assert b"localrule" not in shown and b"Workflow ID" not in shown
    assert "localrule solve:" in next(tmp_path.glob(".snakemake/log/*")).read_text()


@pytest.mark.parametrize(
    ("objective", "heading", "line"),
    [
        ("growth", "decay rate (per day) deaths contained", "0.1000 3,730 yes"),
        ("reproduction", "R deaths contained", "0.8000 3,730 yes"),
        ("infections", "R deaths", "0.8000 3,730"),
    ],
)
def test_the_closing_table_speaks_in_the_objectives_unit(objective, heading, line):
    failed = failed_summary(5, None, "native", "", objective)
    figures = {"decay_rate": 0.1, "reproduction_number": 0.8, "infections": 3730.2}
    solved = failed.assign(budget=2e6, spent=2e6, status="optimal", **figures)
    units = {"time": "day", "money": "doses", "outcome": "deaths"}
    table = sweep_table(pd.concat([solved, failed]), units)
    assert [" ".join(row.split()) for row in table.splitlines()] == [
        f"budget (doses) spent (doses) {heading} status",
        f"2,000,000 2,000,000 {line} optimal",
        f"5 - {'- ' * len(line.split())}failed",
    ]


def test_a_fingerprint_follows_relative_imports(tmp_path):
    (tmp_path / "inner").mkdir()
    for name in ("above.py", "inner/beside.py", "inner/unused.py"):
        (tmp_path / name).touch()
    module = tmp_path / "inner/module.py"
    module.write_text("from . import beside\ndef late():\n    from ..above import thing\n")
    found = set(imported_by(module, lambda name: []))
    assert found == {tmp_path / "above.py", tmp_path / "inner/beside.py"}
