"""The Snakefile as Snakemake's own tools see it."""

import pandas as pd
import pytest

from workflow_runs import (
    IMPORTER,
    pair_config,
    pair_growth,
    run_snakemake,
    run_workflow,
    write_config,
)


def test_the_linter_is_content(tmp_path):
    assert "good condition" in run_workflow(tmp_path, "--lint").output


def test_the_example_does_not_leak_into_a_given_config(tmp_path):
    write_config(tmp_path, pair_config(tmp_path, budgets=[1]))
    (tmp_path / "config.yaml").rename(tmp_path / "mine.yaml")
    run = run_workflow(tmp_path, "--dry-run", "--configfile", "mine.yaml")
    assert {job for job in run.jobs if job.startswith(("ingest", "solve"))} == {
        "ingest pair",
        "solve s budget-1",
    }


@pytest.mark.slow
def test_another_workflow_imports_this_one_and_feeds_it(tmp_path):
    # With a floor of 1, the only `auto` budget is 0.
    config = pair_config(tmp_path, budgets="auto", targets=["1e-1"])
    config["scenarios"]["s"]["traffic"]["floor"] = 1
    config["networks"]["pair"]["edges"] = "made.csv"
    write_config(tmp_path, config)
    (tmp_path / "Snakefile").write_text(IMPORTER)

    assert {"flows", "cordon_solve s budget-0"} < run_snakemake(tmp_path, "--cores", "2").jobs
    sweep = pd.read_parquet(tmp_path / "inner/results/scenarios/s/sweep.parquet")
    assert sweep["status"].tolist() == ["optimal", "unreachable"]
    assert sweep["growth_rate"].tolist() == pytest.approx([pair_growth(0)] * 2)
    assert not (tmp_path / "results").exists()
    assert "Nothing to be done" in run_snakemake(tmp_path, "--cores", "2").output


def test_a_data_file_with_braces_in_its_name_is_read_and_watched(tmp_path):
    config, table = pair_config(tmp_path, budgets=[1]), "results/networks/pair/edges.parquet"
    data = (tmp_path / "pair.csv").rename(tmp_path / "{x}.csv")
    config["networks"]["pair"]["edges"] = data.name
    run_workflow(tmp_path, table, config=config)
    assert len(pd.read_parquet(tmp_path / table)) == 2
    data.write_text(data.read_text() + "a,c,1\n")
    assert run_workflow(tmp_path, table, "--dry-run").jobs == {"ingest pair"}
