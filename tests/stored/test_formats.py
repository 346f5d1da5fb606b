"""What each release stored must open in every later one."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from epicordon import EpicordonError, Plan, read_network, solve
from epicordon.base.storage import FORMAT_VERSION, read_record, read_table
from epicordon.settings.loading import load_config
from epicordon.settings.model import Model

FOLDERS = [Path(__file__).with_name(f"format_{n + 1}") for n in range(FORMAT_VERSION)]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", ["budget-1", "target-0.02"])
def test_a_stored_config_still_gives_its_stored_plan(folder, name, monkeypatch):
    monkeypatch.chdir(folder)
    stored, config = Plan.read(name), load_config([Path("config.yaml")], {})
    network = read_network(**config.networks["towns"].model_dump(exclude_unset=True))
    model = config.scenarios["all"].model_dump(include=set(Model.model_fields))
    plan = solve(network, budget=stored.budget, target=stored.target, **model)

    assert (plan.growth_rate, plan.spent) == pytest.approx((stored.growth_rate, stored.spent))
    for new, old in ((plan.edges, stored.edges), (plan.nodes, stored.nodes)):
        pd.testing.assert_frame_equal(new[old.columns], old, check_dtype=False, atol=1e-4)
    row = read_table("sweep.parquet").set_index("plan").loc[name]
    assert (row["status"], row["lower_bound"]) == (stored.status, stored.lower_bound)
    recorded = read_record(f"{name}/summary.parquet")["settings"]["model"]
    assert Model.checked(recorded) == Model.checked(model)


def test_tables_are_stamped_and_a_newer_format_is_refused(tmp_path):
    Plan.read(FOLDERS[0] / "budget-1").write(tmp_path)
    table = pq.read_table(tmp_path / "edges.parquet")
    assert table.schema.metadata[b"epicordon.format_version"] == str(FORMAT_VERSION).encode()
    newer = table.replace_schema_metadata({"epicordon.format_version": str(FORMAT_VERSION + 1)})
    pq.write_table(newer, tmp_path / "edges.parquet")
    with pytest.raises(EpicordonError, match=r"edges\.parquet has format version .* Upgrade"):
        Plan.read(tmp_path)
