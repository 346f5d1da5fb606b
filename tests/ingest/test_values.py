"""Merging repeated rows, and values for each edge and node."""

import math

import numpy as np
import pandas as pd
import pytest

import epicordon
from epicordon import EpicordonError

REPEATS = (
    "from,to,n,price,carrier,open\nA,B,1,10,X,yes\nA,B,3,30,Y,yes\nA,B,0,99,Z,no\nB,A,2,7,X,no\n"
)
RING = "from,to,n\n01,02,1\n02,NA,2\nNA,01,3\n"


def test_numbers_merge_to_the_mean_by_traffic_and_text_must_agree(read):
    reading = read(REPEATS)
    assert list(reading.network.edge_values("price")) == [25, 7]
    assert list(reading.network.edge_values("OPEN")) == [1, 0]
    assert list(reading.network.edges["carrier"].isna()) == [True, False]
    assert "'price' got the mean weighted by traffic" in reading.notes("merged rows")


@pytest.mark.parametrize(("rule", "price"), [("sum", 40), ("min", 10), ("max", 30)])
def test_the_rule_for_merging_can_be_chosen(read, rule, price):
    network = read(REPEATS, combine={"price": rule}).network
    assert list(network.edge_values("price")) == [price, 7]


def test_a_rule_for_no_column_is_refused(refusal):
    assert "Did you mean 'price'" in refusal(REPEATS, combine={"prize": "sum"})


def test_a_faulty_value_matters_only_where_it_is_used(read):
    network = read("from;to;n;price\nA;B;1;1,5\nB;C;1;soon\nC;A;1;2,5\nC;B;1;\n").network
    assert list(network.edge_values("price", np.array([0, 2]))) == [1.5, 2.5]
    with pytest.raises(EpicordonError, match=r"flows.csv, the row from 'B' to 'C'.*'soon'"):
        network.edge_values("price")
    with pytest.raises(EpicordonError, match="no value"):
        network.edge_values("price", np.array([3]))


def test_an_undecidable_value_is_never_used(read):
    network = read("from;to;n;price\nA;B;1;1.500\nB;A;1;900\n").network
    with pytest.raises(EpicordonError, match="decimal"):
        network.edge_values("price")


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_changes_no_bit(seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(random.integers(0, 12, (2000, 2)), columns=["from", "to"])
    rows["flow"], rows["price"] = 10 ** random.uniform(-9, 9, (2, 2000))
    rows["kind"] = random.choice(["bus", "rail"], 2000, p=[0.95, 0.05])
    first, second = (
        epicordon.read_network(rows.sample(frac=1, random_state=state), top=9) for state in (1, 2)
    )
    pd.testing.assert_frame_equal(first.edges, second.edges, check_exact=True)
    exact = rows.groupby([rows["from"].astype(str), rows["to"].astype(str)])["flow"].agg(math.fsum)
    pairs = pd.MultiIndex.from_frame(first.edges[["source", "target"]])
    np.testing.assert_allclose(first.weights, exact[pairs], rtol=5e-16)


@pytest.mark.parametrize(
    "nodes",
    [
        "id,beta\nNA,0.3\n99,9\n01,0.1\n02,0.2\n",
        "Rates by zone\n\nBETA;Kreis\n0,3;NA\n0,1;01\n0,2;02\n\nSource: us\n",
        "id,zone,beta\n1,NA,0.3\n2,01,0.1\n3,02,0.2\n",
        "node,beta\n01,0.1\n02,0.2\nNA,0.3\n01,0.1\n99,1\n99,2\n",
        pd.DataFrame({"beta": [0.3, 0.1, 0.2]}, index=["NA", "01", "02"]),
    ],
)
def test_node_values_are_joined_by_id(read, nodes):
    network = read(RING, nodes=nodes).network
    assert list(network.nodes["node"]) == ["01", "02", "NA"]
    assert list(network.node_values("beta")) == [0.1, 0.2, 0.3]


def test_a_node_table_may_be_all_text(read):
    reading = read(RING, nodes="code,name\n01,One\n02,Two\nNA,Not any\n")
    assert list(reading.network.nodes["name"]) == ["One", "Two", "Not any"]


def test_a_node_table_may_have_only_ids(read):
    assert "'NA'" in read(RING, nodes="id\n01\n02\n").warnings


def test_names_and_coordinates_get_standard_columns(read):
    nodes = "fips;Label;LAT;Lng\n01;One;52.520;13.405\n02;Two;48,1;350\nNA;;123;\n"
    reading = read(RING, nodes=nodes)
    assert list(reading.network.nodes) == ["node", "name", "latitude", "longitude"]
    np.testing.assert_array_equal(reading.network.nodes["latitude"], [52.52, 48.1, np.nan])
    np.testing.assert_array_equal(reading.network.nodes["longitude"], [13.405, -10, np.nan])
    assert "line 4 has '123'" in reading.warnings


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        ("id,beta\n1,0.1\n2,0.2\nNA,0.3\n", "leading zeros"),
        ("id,beta\n01,0.1\n02,0.2\nna,0.3\n", "letter case"),
        ("id,beta\n1.0,0.1\n02,0.2\nNA,0.3\n", "decimal point"),
    ],
)
def test_unmatched_ids_are_reported_with_the_cause(read, nodes, cause):
    reading = read(RING, nodes=nodes)
    assert cause in reading.warnings
    with pytest.raises(EpicordonError, match=f"places.csv, the row for .*{cause}"):
        reading.network.node_values("beta")


@pytest.mark.parametrize(
    ("nodes", "parts"),
    [
        ("id,beta\n01,0.1\n02,0.2\n01,0.3\n", ["line 4", "'01' is also on line 2"]),
        ("id,beta\nX,0.1\nY,0.2\n", ["no column holds", "'X'"]),
        ("home,twin,beta\n01,02,0.1\n02,01,0.2\n", ["'home'", "'twin'", "columns.node"]),
        ("a,b\nX,Y\nZ,W\n", ["node_options"]),
    ],
)
def test_a_faulty_node_table_is_refused(refusal, nodes, parts):
    message = refusal(RING, nodes=nodes)
    assert message.startswith("places.csv")
    assert [part for part in parts if part not in message] == []


def test_a_column_needs_a_node_table(read):
    with pytest.raises(EpicordonError, match="Add `nodes: FILE`"):
        read(RING).network.node_values("beta")
