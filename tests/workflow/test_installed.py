"""The product as users get it: a wheel or a git URL, run outside the checkout."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import epicordon
from environments import build_wheel, make_environment, pip_install
from workflow_runs import CHECKOUT, run_command, run_snakemake

pytestmark = pytest.mark.slow
from_wheel = pytest.mark.xdist_group("wheel")


def run_installed(command, folder):
    """Nothing but the installation may supply epicordon."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return run_command(command, folder, env=environment)


def install(folder, what):
    """The command, and an empty folder to run it in."""
    programs = make_environment(folder / "environment", with_epicordon=False)
    pip_install(programs, what)
    work = folder / "mes résultats"
    work.mkdir()
    where = run_installed([programs / "python", "-c", "import epicordon; print(epicordon)"], work)
    assert str(folder) in where.output
    return programs / "epicordon", work


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The command, the folder and the output of the main job."""
    folder = tmp_path_factory.mktemp("wheel")
    command, work = install(folder, build_wheel(CHECKOUT, folder))
    return command, work, run_installed([command, "run"], work).output


def sweep_of(work, scenario):
    return pd.read_parquet(work / "results/scenarios" / scenario / "sweep.parquet").set_index(
        "plan"
    )


@from_wheel
def test_the_example_gives_the_known_rates(example):
    _, work, _ = example
    paper, combined = sweep_of(work, "paper"), sweep_of(work, "combined")
    assert paper["growth_rate"]["budget-0"] == pytest.approx(0.2099253, abs=5e-8)
    assert paper["growth_rate"]["budget-300"] == pytest.approx(0.1165833, abs=5e-8)
    assert paper["decay_rate"]["budget-3000"] < 0 < paper["decay_rate"]["budget-5000"]
    assert paper["spent"]["budget-50000"] < 50_000
    assert set(paper["status"]) == set(combined["status"]) == {"optimal"}
    costs = [f"{resource}_cost" for resource in ("traffic", "prevention", "correction")]
    assert combined.loc["budget-300", costs].gt(0).all()


@from_wheel
def test_the_run_ends_with_a_table_and_says_where_the_results_are(example):
    _, work, output = example
    assert re.search(r"budget.* spent.* decay rate.* contained", output)
    assert re.search(r" 300 +300 +-0.1166 +no ", output)
    assert re.search(r" 5,000 +5,000 +0.01933 +yes ", output)
    assert f"The results are in {work / 'results'}\nOpen results/report.html" in output
    figures = {file.name for file in work.glob("results/scenarios/paper/figures/*")}
    names = ("cost", "matrix", "centrality", "budget")
    assert figures == {f"{name}.{kind}" for name in names for kind in ("png", "pdf")}


@from_wheel
def test_the_stored_tables_have_the_promised_columns(example):
    promised = {
        "networks/us56/edges": "source target weight",
        "networks/us56/components": "node component",
        "scenarios/paper/budget-300/edges": "source target weight allowed cost",
        "scenarios/paper/target-0.021/nodes": "node beta delta prevention_cost correction_cost",
        "scenarios/paper/sweep": (
            "budget target spent growth_rate decay_rate lower_bound status solver seconds"
        ),
    }
    for table, columns in promised.items():
        stored = pd.read_parquet(example[1] / f"results/{table}.parquet")
        assert list(stored)[: len(columns.split())] == columns.split()


@from_wheel
def test_the_library_gives_the_workflows_plan(example):
    stored = epicordon.Plan.read(example[1] / "results/scenarios/paper/budget-300")
    network = epicordon.read_network(CHECKOUT / "data/us_flights/routes.csv", scale=9e-5, top=56)
    traffic = {"cost": "power", "p": 2, "floor": 0.2}
    plan = epicordon.solve(network, beta=0.033, delta=0.1, budget=300, traffic=traffic)
    assert plan.growth_rate == pytest.approx(stored.growth_rate, abs=1e-12)
    np.testing.assert_allclose(plan.edges["allowed"], stored.edges["allowed"], rtol=1e-6)


@from_wheel
def test_an_independent_check_holds_for_every_plan(example, reference_data):
    scenarios = [example[1] / "results/scenarios" / name for name in ("paper", "combined")]
    plans = [file.parent for each in scenarios for file in each.glob("*/summary.parquet")]
    run = run_command([sys.executable, reference_data / "check_plan.py", *plans], example[1])
    assert run.output.count(": holds") == len(plans) >= 17


@from_wheel
def test_a_second_run_does_nothing_even_from_another_installation(example):
    run = run_snakemake(CHECKOUT, "--cores", "all", "--directory", example[1])
    assert "Nothing to be done" in run.output


@from_wheel
def test_the_wheel_has_the_slurm_profile(example):
    show = "from epicordon.cli.main import for_snakemake;"
    show += "print(for_snakemake(['--profile=slurm'])[-1])"
    folder = run_installed([example[0].with_name("python"), "-c", show], example[1]).output.strip()
    assert "site-packages" in folder
    assert "executor: slurm" in (example[1] / folder / "config.yaml").read_text()


@pytest.fixture
def from_git(tmp_path):
    repository = tmp_path / "repository"
    repository.mkdir()
    for name in ("workflow", "plugins", "config", "data"):
        shutil.copytree(CHECKOUT / name, repository / name)
    for name in ("Snakefile", "profiles", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, repository, follow_symlinks=False)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    return install(tmp_path, f"git+{repository.as_uri()}")


def test_a_git_install_solves_its_starter_config_with_its_sample_plugin(from_git):
    command, work = from_git
    run_installed([command, "init"], work)
    plan = "results/scenarios/first/target-0/summary.parquet"
    assert run_installed([command, "run", plan], work).jobs == {
        "ingest mine",
        "components mine",
        "solve first target-0",
    }
    assert "report" in run_installed([command, "run", "--dry-run"], work).jobs
    summary = pd.read_parquet(work / plan).iloc[0]
    assert (summary["status"], summary["growth_rate"]) == ("optimal", pytest.approx(0, abs=1e-7))


@from_wheel
def test_snakemakes_own_report_has_the_figures(example):
    command, work, _ = example
    run_installed([command, "run", "--report", "snakemake.html"], work)
    assert "matrix.png" in (work / "snakemake.html").read_text()


@from_wheel
def test_an_installed_copy_works_inside_a_clone(example):
    assert "linear  (built in" in run_installed([example[0], "plugins"], CHECKOUT).output


@from_wheel
def test_the_starter_in_people_is_ready_to_run(example, tmp_path):
    run_installed([example[0], "init", "--study", "people"], tmp_path)
    assert "objective: infections" in (tmp_path / "config.yaml").read_text()
    jobs = run_installed([example[0], "run", "--dry-run"], tmp_path).jobs
    assert {"ingest", "report"} <= {job.split()[0] for job in jobs}
