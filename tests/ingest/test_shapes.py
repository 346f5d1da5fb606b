"""Small files in the shapes of public ones, against readings that were worked out separately."""

import pytest
import yaml

from epicordon import EpicordonError

# The reference leaves the choice of these options open.
OPTIONS = {
    "estimate_moe_matrix.xlsx": {"reverse": True},
    "packed_pairs.tsv": {"where": {"unit": "PAS", "time": 2021}},
}


def is_right(reading, case):
    source, target, weight = case.get("edge", (None, None, None))
    edges = reading.edges
    found = len(edges), sum(edges.values()), edges.get((source, target))
    return found == pytest.approx((case.get("edges"), case.get("total"), weight))


def test_each_file_is_read_right_or_asked_about(read, reference_data):
    pytest.importorskip("h5py")
    folder = reference_data / "faults/files"
    for case in yaml.safe_load((folder / "expected.yaml").read_text()):
        edges, nodes = folder / case["file"], None
        if "node_table" in case:
            nodes = folder / case["node_table"]
        if options := case.get("options", OPTIONS.get(case["file"])):
            assert is_right(read(edges, nodes=nodes, **options), case), case
        try:
            reading = read(edges, nodes=nodes)
        except EpicordonError as error:
            assert case["bare"] != "reads" and "damaged" not in str(error), case
            lines = [line for line in str(error).splitlines() if line.startswith("    ")]
            if offered := yaml.safe_load("\n".join(lines)):
                assert is_right(read(edges, nodes=nodes, **offered), case), case
        else:
            assert case["bare"] != "refuses", case
            assert is_right(reading, case) or (case["bare"] == "warns" and reading.warnings), case
