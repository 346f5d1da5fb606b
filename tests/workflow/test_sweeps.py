"""Grids, batches and `auto` budgets, against the closed form of a pair of nodes."""

import hashlib
import shutil

import numpy as np
import pandas as pd
import pytest

from epicordon.base.storage import read_record
from epicordon.pipeline.scheduling.jobs import batches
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
    assert list(record["plugins"]) == ["sample_cost.py"]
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
