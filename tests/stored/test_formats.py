"""What each release stored must open in every later one."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from epicordon import EpicordonError, Plan, read_network
from epicordon.base.storage import FORMAT_VERSION, read_record, read_table
from epicordon.model.problem import build_problem
from epicordon.planning.planner import solve_problem
from epicordon.settings.loading import load_config
from epicordon.settings.model import Model

FOLDERS = [Path(__file__).with_name(f"format_{n + 1}") for n in range(FORMAT_VERSION)]
PLANS = [plan.parent for folder in FOLDERS for plan in sorted(folder.glob("*/summary.parquet"))]


def test_every_format_has_stored_plans():
    assert {plan.parent for plan in PLANS} == set(FOLDERS)


@pytest.mark.parametrize("folder", PLANS, ids=lambda plan: f"{plan.parent.name}-{plan.name}")
def test_a_stored_config_still_gives_its_stored_plan(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    stored, config = Plan.read(folder.name), load_config([Path("config.yaml")], {})
    networks = {
        name: read_network(**network.model_dump(exclude_unset=True))
        for name, network in config.networks.items()
    }
    model = Model.checked(config.scenarios["all"].model_dump(include=set(Model.model_fields)))
    problem = build_problem(networks["towns"], model, networks)
    plan = solve_problem(problem, stored.budget, stored.target)

    assert (plan.growth_rate, plan.spent) == pytest.approx((stored.growth_rate, stored.spent))
    for new, old in ((plan.edges, stored.edges), (plan.nodes, stored.nodes)):
        pd.testing.assert_frame_equal(new, old, check_dtype=False, check_like=True, atol=1e-4)
    touched = [
        each.levers.query("cost > 0").set_index(["resource", "lever"]) for each in (plan, stored)
    ]
    pd.testing.assert_frame_equal(*touched, check_dtype=False, check_like=True, atol=1e-4)
    assert stored.cases["case"].tolist() == list(model.cases)
    row = read_table("sweep.parquet").set_index("plan").loc[folder.name]
    assert (row["status"], row["lower_bound"]) == (stored.status, stored.lower_bound)
    recorded = read_record(folder / "summary.parquet")["settings"]["model"]
    assert Model.checked(recorded) == model


def test_tables_are_stamped_and_a_newer_format_is_refused(tmp_path):
    Plan.read(FOLDERS[0] / "budget-1").write(tmp_path)
    table = pq.read_table(tmp_path / "edges.parquet")
    assert table.schema.metadata[b"epicordon.format_version"] == str(FORMAT_VERSION).encode()
    newer = table.replace_schema_metadata({"epicordon.format_version": str(FORMAT_VERSION + 1)})
    pq.write_table(newer, tmp_path / "edges.parquet")
    with pytest.raises(EpicordonError, match=r"edges\.parquet has format version .* Upgrade"):
        Plan.read(tmp_path)
