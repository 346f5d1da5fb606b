"""Choosing rows and nodes, joining and adding columns, and what is said of summed rows."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from epicordon import EpicordonError, read_network

BOTH = {("A", "B"): 5, ("B", "A"): 7}
YEARS = (
    "from,to,year,unit,n\nA,B,2020,P,2\nA,B,2021,P,3\nB,A,2021,P,7\nA,B,2022,P,x\nB,A,2021,T,9\n"
)


def test_where_keeps_rows_before_any_is_checked(read):
    reading = read(YEARS, where={"UNIT": "P", "year": [2020, 2021]})
    assert reading.edges == BOTH
    assert reading.count("rows not selected") == 2
    assert "2 values in 'year'" in reading.notes("summed rows")


def test_where_takes_what_yaml_makes_of_dates_and_codes(read):
    text = "day,state,from,to,n\n2024-03-01,06,A,B,5\n2024-03-01,06,B,A,7\n2024-03-02,06,A,B,1\n"
    assert read(text, where={"day": date(2024, 3, 1), "state": 6}).edges == BOTH


@pytest.mark.parametrize(
    ("where", "parts"),
    [
        ({"year": [2021, 2031]}, ["'2031'", "'2020', '2021', '2022'"]),
        ({"yaer": 2021}, ["Did you mean 'year'"]),
        ({"year": 2020, "unit": "T"}, ["no row meets all", "'P' in 'unit'"]),
        ({"year": 2022}, ["line 5", "'x'"]),
        ({"year": []}, ["where.year"]),
    ],
)
def test_a_faulty_choice_of_rows_is_refused(refusal, where, parts):
    message = refusal(YEARS, where=where)
    assert [part for part in parts if part not in message] == []


def test_where_takes_one_of_several_stacked_matrices(read):
    text = "year,zone,A,B\n2020,A,0,1\n2020,B,1,0\n2021,A,0,5\n2021,B,7,0\n"
    assert read(text, where={"year": 2021}).edges == BOTH


@pytest.mark.parametrize("mark", ["d", ":", "-1", "999", ""])
def test_withheld_weights_are_skipped_and_counted(read, mark):
    edges = read(f"from,to,n\nA,C,{mark}\nA,B,5\nB,A,7\nB,C,{mark}\n", missing=[mark])
    assert (edges.edges, edges.count("withheld values")) == (BOTH, 2)
    matrix = read(f",A,B,C\nA,0,5,{mark}\nB,7,0,{mark}\nC,0,0,0\n", missing=mark)
    assert (matrix.edges, matrix.count("withheld values")) == (BOTH, 2)


def test_a_withheld_mark_may_be_an_id_and_is_no_value(read):
    nodes, options = "id,beds\nNA,-9\nB,4\n", {"missing": -9}
    reading = read("from,to,n\nNA,B,5\nB,B,NA\n", nodes=nodes, missing="NA", node_options=options)
    assert reading.edges == {("NA", "B"): 5}
    np.testing.assert_array_equal(reading.network.nodes["beds"], [4, np.nan])


def test_dropped_nodes_leave_with_their_faults(read):
    reading = read("from,to,n\nA,B,5\nA,-8,x\nB,,3\nB,A,7\n", drop_nodes=[-8, ""])
    assert (reading.edges, reading.warnings) == (BOTH, "")
    matrix = ",A,B,Net\nA,0,5,-2\nB,7,0,2\nAbroad,1,1,\n"
    assert read(matrix, drop_nodes=["Net", "Abroad"]).edges == BOTH
    assert "Did you mean 'B'" in read("from,to,n\nA,B,5\nB,A,7\n", drop_nodes="b").warnings


@pytest.mark.parametrize(("code", "weight"), [("-8", 1), ("99999", 1), ("96", 50)])
def test_a_code_for_no_place_gets_a_warning(read, code, weight):
    text = "from,to,n\n1,2,5\n2,1,5\n2,3,5\n3,1,5\n" + "".join(
        f"{s},{code},{weight}\n" for s in "123"
    )
    assert f"{code!r}" in read(text).warnings and "drop_nodes" in read(text).warnings


def test_ids_as_numbers_join_both_ends_and_the_node_table(read):
    text = "from,to,n\n01,002,5\n02,001,7\n"
    assert "ids: number" in read(text).warnings
    reading = read(text, nodes="id,pop\n0002,30\n1,20\n", ids="number")
    assert reading.edges == {("1", "2"): 5, ("2", "1"): 7}
    assert reading.network.nodes["population"].tolist() == [20, 30]
    assert read(",001,002\n01,0,5\n02,7,0\n", ids="number").edges == reading.edges


def test_split_codes_are_joined_without_confusing_them(read):
    text = "s1,c1,s2,c2,am,pm\n1,11,11,1,2,3\n11,1,1,11,3,4\n"
    columns = {"source": ["s1", "c1"], "target": [3, 4], "weight": ["am", "pm"]}
    assert read(text, columns=columns).edges == {("0111", "1101"): 5, ("1101", "0111"): 7}


def test_each_part_of_a_sum_is_checked(refusal):
    message = refusal("from,to,am,pm\nA,B,5,-2\n", columns={"weight": ["am", "pm"]})
    assert "line 2" in message and "'pm'" in message


@pytest.mark.parametrize(
    ("heading", "values", "weights", "warning"),
    [
        ("sex", ["T", "M", "F"], [10, 4, 6], "Add `where: {sex: T}`"),
        ("code", [9, 1, 2], [10, 4, 6], "Add `where: {code: '9'}`"),
        ("mode", ["All modes", "bus", "rail"], [19, 4, 6], "'All modes' in 'mode' seem"),
        ("unit", ["PAS", "T", "FLIGHT"], [9, 4, 1], "Different units"),
        ("period", ["2021", "2021-01", "2021-02"], [90, 4, 6], "different lengths"),
        ("date", ["2021-1-9", "2021-1-10", "2021-11-1"], [3, 4, 6], ""),
        ("mode", ["air", "bus", "rail"], [3, 4, 6], ""),
    ],
)
def test_summed_rows_are_named_and_doubted(read, heading, values, weights, warning):
    rows = [
        f"{pair},{v},{w}" for pair in ("A,B", "B,A") for v, w in zip(values, weights, strict=True)
    ]
    reading = read("\n".join([f"from,to,{heading},flow", *rows]))
    assert warning in reading.warnings and bool(warning) == bool(reading.warnings)
    assert reading.count("summed rows") == 3 or heading == "code"
    assert repr(heading) in reading.notes("summed rows")


@pytest.mark.parametrize("header", ["", "X1,X2,X3,X4\n"])
@pytest.mark.parametrize("sizes", ["9\n8\n7\n6\n", "9,8,7,6\n", "age,pop\n0,9\n1,8\n2,7\n3,6\n"])
def test_a_matrix_and_a_table_without_labels_are_numbered(read, refusal, header, sizes):
    text = header + "1,5,0,0\n0,0,2,0\n0,0,0,3\n4,0,0,0\n"
    assert "labels: position" in refusal(text)
    reading = read(text, nodes=sizes, labels="position")
    assert reading.edges == {
        ("1", "1"): 1,
        ("1", "2"): 5,
        ("2", "3"): 2,
        ("3", "4"): 3,
        ("4", "1"): 4,
    }
    assert reading.network.nodes["population"].tolist() == [9, 8, 7, 6]
    assert "the matrix has 4" in refusal(text, nodes="9\n8\n7\n", labels="position")


def test_bare_values_follow_a_labelled_matrix_and_ids_still_count(read):
    text = ",B,A\nB,0,7\nA,5,0\n"
    for nodes in ("20\n10\n", "place,pop\nA,10\nB,20\n"):
        network = read(text, nodes=nodes, labels="position").network
        assert network.nodes["population"].tolist() == [10, 20]


def test_a_numpy_matrix_counts_from_0_or_by_position_from_1():
    matrix = np.array([[0, 5], [7, 0]])
    assert read_network(matrix).edges.to_numpy().tolist() == [["0", "1", 5], ["1", "0", 7]]
    network = read_network(matrix, np.array([30.0, 40.0]), labels="position")
    assert network.nodes[["node", "population"]].to_numpy().tolist() == [["1", 30], ["2", 40]]
    with pytest.raises(EpicordonError, match=r"row 0, column 1.*missing"):
        read_network(np.array([[0, np.nan], [7, 0]]))


def test_a_series_is_a_node_table():
    people = pd.Series({"B": 4, "A": 9}, name="residents")
    network = read_network(pd.DataFrame({"from": ["A"], "to": "B"}), people)
    assert network.nodes["population"].tolist() == [9, 4]
