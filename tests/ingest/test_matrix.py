"""Origin–destination matrices."""

import pandas as pd
import pytest

EDGES = {("A", "B"): 5, ("A", "C"): 2, ("B", "A"): 1, ("B", "B"): 9, ("C", "A"): 4}
BODY = "A,0,5,2\nB,1,9,0\nC,4,0,0\n"
MATRIX = ",A,B,C\n" + BODY

FORMS = {
    "plain": MATRIX,
    "named corner": "from\\to,A,B,C\n" + BODY,
    "no corner": ("A,B,C\n" + BODY).replace(",", " "),
    "columns in another order": ",C,A,B\nA,2,0,5\nB,0,1,9\nC,0,4,0\n",
    "blanks and dashes": ",A,B,C\nA,-,5,2\nB,1,9,\nC,4,,\n",
    "marked diagonal": ",A,B,C\nA,X,5,2\nB,1,9,0\nC,4,0,NA\n",
    "totals": ",A,B,C,Total\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\nTotal,5,14,2,21\n",
    "totals first": ",TOTAL,A,B,C\nTOTAL,21,5,14,2\nA,7,0,5,2\nB,10,1,9,0\nC,4,4,0,0\n",
    "totals of rows only": ",A,B,C,Departures\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\n",
    "pandas margins": "origin,A,B,C,All\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\nAll,5,14,2,21\n",
    "region as total": ",A,B,C,Land\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\nLand,5,14,2,21\n",
    "unlabelled totals": ",A,B,C,\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\n,5,14,2,21\n",
    "pivot table": "Sum of n,Column Labels,,,\nRow Labels,A,B,C,Grand Total\n"
    "A,,5,2,7\nB,1,9,,10\nC,4,,,4\nGrand Total,5,14,2,21\n",
    "titles and notes": "Table 1,,,\n,Destination,,\n" + MATRIX + "\nSource: survey,,,\n",
    "names beside the labels": "code,name,A,B,C\nA,Ash,0,5,2\nB,Box,1,9,0\nC,Cob,4,0,0\n",
    "names before the labels": "name,code,A,B,C\nAsh,A,0,5,2\nBox,B,1,9,0\nCob,C,4,0,0\n",
    "names below the labels": ",A,B,C\n,Ash,Box,Cob\n" + BODY,
    "remarks": ",A,B,C,Remarks\nA,0,5,2,\nB,1,9,0,revised\nC,4,0,0,\n",
    "decimal commas": ";A;B;C\nA;0;5,0;2,000\nB;1;9;0\nC;4;0;0\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_edges(read, form):
    reading = read(FORMS[form])
    assert reading.edges == EDGES
    assert "each row as a source" in reading.notes("columns")


@pytest.mark.parametrize("corner", ["", "zone"])
def test_numeric_labels_stay_labels(read, corner):
    text = f"{corner},02,01,10\n01,5,0,2\n02,9,1,0\n10,0,4,0\n"
    codes = {"A": "01", "B": "02", "C": "10"}
    assert read(text).edges == {(codes[s], codes[t]): w for (s, t), w in EDGES.items()}


def test_a_matrix_of_one_node(read):
    assert read(",A\nA,5\n").edges == {("A", "A"): 5}


def test_nodes_called_sum_and_all_are_kept(read):
    names = {"A": "ALL", "B": "B", "C": "SUM"}
    text = MATRIX.replace("A", "ALL").replace("C", "SUM")
    assert read(text).edges == {(names[s], names[t]): w for (s, t), w in EDGES.items()}


def test_totals_that_do_not_add_up_get_a_warning(read):
    reading = read(MATRIX + "Total,50,14,2\n")
    assert reading.edges == EDGES
    assert "not the sum" in reading.warnings


def test_a_corner_that_names_destinations_is_asked_about(read, refusal):
    text = "destination,A,B,C\n" + BODY
    assert "reverse: true" in refusal(text)
    assert read(text, reverse=False).edges == EDGES
    assert read(text, reverse=True).edges == {(t, s): w for (s, t), w in EDGES.items()}


def test_half_a_matrix_gets_a_warning(read):
    text = ",A,B,C\nA,,5,2\nB,,,1\nC,,,\n"
    assert "directed: false" in read(text).warnings
    assert read(text, directed=False).edges["C", "B"] == 1


def test_a_wide_matrix_is_read_in_full(read):
    size = 320
    lines = [",".join(["", *(f"z{j}" for j in reversed(range(size)))])]
    for i in range(size):
        cells = (str(i + 1) if j == (i + 1) % size else "0" for j in reversed(range(size)))
        lines.append(",".join([f"z{i}", *cells]))
    ring = {(f"z{i}", f"z{(i + 1) % size}"): i + 1 for i in range(size)}
    assert read("\n".join(lines)).edges == ring


def test_a_pivoted_frame_is_a_matrix_in_memory_and_in_parquet(read, tmp_path):
    rows = pd.DataFrame([(*pair, w) for pair, w in EDGES.items()], columns=["from", "to", "n"])
    pivot = rows.pivot(index="from", columns="to", values="n")
    pivot.to_parquet(tmp_path / "pivot.parquet")
    assert read(pivot).edges == read(tmp_path / "pivot.parquet").edges == EDGES


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (",A,B,C\nA,0,5,2\nB,1,9,0\n", ["not square", "no row for 'C'"]),
        (MATRIX + "D,1,1,1\n", ["line 5", "not square", "no column for 'D'"]),
        (",X,Y\nA,1,2\nB,3,4\nC,5,6\n", ["line 2", "not square"]),
        (",01,02,03\n1,0,5,2\n2,1,9,0\n3,4,0,0\n", ["line 2", "leading zeros"]),
        (",a,b,c\n" + BODY, ["letter case"]),
        (MATRIX + "\n" + MATRIX, ["line 2", "above the header"]),
        (MATRIX + "C,1,1,1\n", ["line 5", "labelled 'C'"]),
        (MATRIX.replace("4,0,0", "4,-3,0"), ["line 4", "under 'B'", "negative"]),
        (MATRIX.replace("4,0,0", "4,<5,0"), ["line 4", "'<5'", "not a number"]),
        (MATRIX.replace("1,9,0", "1,9"), ["line 3", "3 cells"]),
        (MATRIX.replace("4,0,0", "4,0"), ["line 4", "3 cells"]),
        ("0,5,2\n1,0,3\n4,1,0\n", ["without labels"]),
        ("1 5 2 1\n1 0 3 1\n4 1 0 1\n1 1 1 1\n", ["without labels"]),
    ],
)
def test_a_faulty_matrix_is_refused(refusal, text, parts):
    message = refusal(text)
    assert message.startswith("flows.csv")
    assert [part for part in parts if part not in message] == []


def test_three_age_groups_of_bare_rates_are_not_an_edge_list(read, refusal):
    rates = "5.1 2.2 1.4\n2.2 7.1 3.9\n1.4 3.9 4.8\n"
    assert "`labels: position`" in refusal(rates)
    assert read(rates, labels="position").edges["2", "3"] == 3.9
    assert read("1.1 1.2 5.5\n1.2 1.3 7.5\n1.3 1.1 2.5\n").edges["1.2", "1.3"] == 7.5
