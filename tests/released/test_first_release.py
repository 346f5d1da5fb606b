"""Every public name, config key and stored column of the first release, with its figures.

`study/` and `figures.json` were made with that release. Neither they nor these tests may change.
"""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import epicordon
from epicordon.testing import check_cost
from workflow_runs import run_workflow

STUDY = Path(__file__).with_name("study")
CONFIG = yaml.safe_load((STUDY / "config.yaml").read_text())
MODEL_KEYS = "beta delta traffic prevention correction solver time_limit max_iterations"
MODEL = {key: CONFIG["scenarios"]["all"][key] for key in MODEL_KEYS.split()}


def released(table):
    """A table's columns, each with its values, or with None where they may differ by run."""
    return json.loads(STUDY.with_name("figures.json").read_text())[table]


def about(value):
    return pytest.approx(value, rel=1e-4, abs=2e-5) if isinstance(value, float) else value


def assert_as_released(frame, table):
    for column, values in released(table).items():
        if values is None:
            assert column in frame, (table, column)
        else:
            found = [None if pd.isna(value) else value for value in frame[column]]
            assert found == [about(value) for value in values], (table, column)


@pytest.fixture
def network(monkeypatch):
    monkeypatch.chdir(STUDY)
    return epicordon.read_network(**CONFIG["networks"]["towns"])


def test_a_network(network):
    assert isinstance(network, epicordon.Network)
    assert_as_released(network.edges, "networks/towns/edges.parquet")
    assert_as_released(network.nodes, "networks/towns/nodes.parquet")
    core = epicordon.read_network(**CONFIG["networks"]["core"])
    assert list(core.left_out.nodes["node"]) == ["e", "f"]


@pytest.mark.parametrize(("question", "row"), [({"budget": 1}, 0), ({"target": 0}, 2)])
def test_a_plan(network, question, row, tmp_path):
    epicordon.solve(network, **MODEL, **question).write(tmp_path)
    plan, sweep = epicordon.Plan.read(tmp_path), released("scenarios/all/sweep.parquet")
    members = "budget target spent growth_rate decay_rate lower_bound gap marginal_value status"
    for member in [*members.split(), "solver"]:
        assert getattr(plan, member) == about(sweep[member][row])
    assert plan.seconds > 0
    assert plan.notes == ()
    for table in ("edges", "nodes", "summary"):
        stored = f"scenarios/all/{sweep['plan'][row]}/{table}.parquet"
        assert_as_released(getattr(plan, table), stored)


def test_saturation_and_the_other_solver(network):
    model = {"beta": 0.05, "delta": 0.1, "traffic": {"cost": "power", "floor": 0.5}}
    native, conic = (
        epicordon.solve(network, budget=math.inf, solver=solver, **model)
        for solver in ("auto", "cvxpy")
    )
    assert (native.solver, conic.solver) == ("native", "cvxpy")
    assert native.growth_rate == pytest.approx(conic.growth_rate, abs=1e-6)


def test_an_evaluation(network):
    scored = epicordon.evaluate(network, "proposal.csv", **MODEL)
    stored = released("scenarios/all/own_plans.parquet")
    figures = "spent growth_rate optimal_growth_rate lower_bound threshold_cost least_cost"
    for figure in [*figures.split(), "extra_cost"]:
        expected = math.nan if stored[figure][0] is None else stored[figure][0]
        assert getattr(scored, figure) == pytest.approx(expected, rel=1e-4, nan_ok=True)
    assert (scored.decay_rate, scored.notes) == (-scored.growth_rate, ())
    assert np.isclose(
        scored.edges["cost"].sum() + scored.nodes["prevention_cost"].sum(), scored.spent
    )


def test_plugins(network, tmp_path):
    check_cost("tolls")
    check_cost("power", "prevention", p=1)
    file = tmp_path / "flows.rows"
    file.write_text('[{"source": "x", "target": "y", "weight": 2}]')
    assert epicordon.read_network(file).edges["weight"].tolist() == [2]
    with pytest.raises(epicordon.EpicordonError):
        epicordon.solve(network, **MODEL)
    assert epicordon.SNAKEFILE.is_file()


@pytest.mark.slow
def test_what_the_workflow_stores(tmp_path):
    shutil.copytree(STUDY, tmp_path, dirs_exist_ok=True)
    run_workflow(tmp_path)
    results = tmp_path / "results"
    for name in json.loads(STUDY.with_name("figures.json").read_text()):
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        assert_as_released(read(results / name), name)
    for figure in ("all/cost", "all/matrix", "all/centrality", "all/budget", "varied/grid"):
        for suffix in ("png", "pdf"):
            assert (results / "scenarios" / f"{figure.replace('/', '/figures/')}.{suffix}").exists()
    assert (results / "report.html").exists()
