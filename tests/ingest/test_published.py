"""Files as their publishers wrote them, against readings that were computed separately."""

import pandas as pd
import pytest

import epicordon

FILES = {
    "bts_t100i_segment": "T_T100I_SEGMENT_ALL_CARRIER.csv",
    "geods_state": "weekly_state2state_2020_01_06.csv",
    "graphml_airlines": "airlines.graphml",
    "konect_usairport": "out.opsahl-usairport",
    "lodes_ri_blocks": "ri_od_main_JT00_2019.csv.gz",
    "ny_commuting": "NY_commuting_flows_2011.csv",
    "openflights": "routes.dat",
    "opsahl_usairport500": "USairport500.txt",
    "pajek_usair97": "USAir97.net",
    "snap_usairport": "USairport2010.snap",
}
# This file has two kinds of flow, so the choice is the user's.
OPTIONS = {"geods_state": {"columns": {"weight": "pop_flows"}}}


@pytest.mark.parametrize("name", FILES)
def test_published_file(reference_data, name):
    folder = reference_data / "inputs"
    expected = pd.read_csv(folder / "expected.csv", index_col="name", dtype={"top_source": str})
    assert set(expected.index) == set(FILES)
    edges = epicordon.read_network(folder / name / FILES[name], **OPTIONS.get(name, {})).edges
    outflow = edges.groupby("source")["weight"].sum()
    count, total, busiest, its_outflow = expected.loc[name]
    assert (len(edges), outflow.idxmax()) == (count, busiest)
    assert [outflow.sum(), outflow.max()] == pytest.approx([total, its_outflow], rel=1e-12)
