"""Bad edge lists get one message with the file, the row and the cure."""

import random
from pathlib import Path

import pytest

import epicordon

TOP = "Flights\n\nfrom,to,n\nA,B,1\n\n"


@pytest.mark.parametrize("after", ["", "B,A,2\n"])
@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("C,D,-3", "'-3', which is negative"),
        ("C,D,", "is missing"),
        ("New York,San Jose,", "is missing"),
        ("C,D,inf", "infinite"),
        ("C,D,1e999", "infinite"),
        ("C,D,NaN", "not a number"),
        ("C,D,NA", "not a number"),
        ("C,D,12 people", "not a number"),
        ("C,D,1.2.3", "not a number"),
        ("C,D,5%", "not a number"),
        (",D,3", "the id in 'from' is missing"),
        ("C, ,3", "the id in 'to' is missing"),
        ("#N/A,D,3", "spreadsheet error"),
        ("C,D,1,234", "4 cells"),
        ("C,D", "2 cells"),
        ("A", "1 cell"),
        ('"C,D,3', "quote"),
    ],
)
def test_a_faulty_row_is_named(refusal, row, fault, after):
    message = refusal(f"{TOP}B,C,4\n{row}\n{after}")
    assert message.startswith("flows.csv, line 7: ")
    assert fault in message


@pytest.mark.parametrize(
    "first", ["A,B,", "A,B,x", "A,B,NA", "X,Y,", "Le Mans,Y,", "A,B", "A,B,1,5", "A,,1"]
)
def test_a_faulty_first_row_is_not_taken_for_a_title(refusal, first):
    assert "line 1: " in refusal(f"{first}\nB,A,2\nB,C,4\nC,A,1\nA,C,1\n")


def test_a_short_first_row_is_not_taken_for_a_matrixs_header(refusal):
    assert "line 1: the weight" in refusal("A,B,\nB,C,2\nC,A,4\nA,C,1\n")


def test_an_empty_column_does_not_pass_its_role_on(refusal):
    assert "not evident" in refusal("A,,2\nB,,3\nC,,4\n")


@pytest.mark.parametrize("last", ["\nLe Mans,Z,", "\nLe Mans,Z,n/a", "Le Mans,Z,1,234,567"])
def test_a_faulty_last_row_is_not_taken_for_a_footnote(refusal, last):
    assert "line" in refusal(f"from,to,n\nA,B,5\nB,A,7\n{last}\n")


def test_a_name_with_spaces_is_not_taken_for_a_footnote(refusal):
    assert "line 5" in refusal("from to n\nA B 5\nB A 7\nB C 1\nSan Luis Obispo A 5\n")


def test_the_other_faults_are_counted(refusal):
    assert "2 more like it" in refusal(TOP + "C,D,-1\n" * 3)


def test_unquoted_decimal_commas_do_not_shift_the_columns(refusal):
    assert "line 2" in refusal("from,to,n\n1,2,3,5\n2,3,1,5\n3,1,2,5\n")


def test_mixed_decimal_marks_are_refused(refusal):
    assert "line 4" in refusal("from;to;n\nA;B;1,5\nB;A;2,5\nB;C;2.5\n")


def test_data_above_the_header_is_not_dropped(refusal):
    assert "above the header" in refusal("A,B,1\nB,A,2\nfrom,to,n\nx,A,3\n")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "empty"),
        ("\ufeff\r\n \n", "empty"),
        ("from,to,n\n", "no rows"),
        ("# nothing\n", "no rows"),
        ("from,to,n\nA,B,0\n", "above zero"),
        ("from,to,n\nA,B,1e308\nA,B,1e308\n", "infinity"),
        ("A:B:1\nB:A:2\n", "delimiter"),
        ("<!DOCTYPE html>\n<html>Not found, sorry, 404</html>", "web page"),
        ('{"links": [{"source": 1, "target": 2}]}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\x81", "not text"),
    ],
)
def test_a_file_without_a_network_is_refused(refusal, content, fault):
    message = refusal(content)
    assert message.startswith("flows.csv: ")
    assert fault in message


def test_a_missing_file_gets_the_nearest_name(read, refusal):
    read(TOP)
    assert "Did you mean 'flows.csv'?" in refusal(Path("flow.csv"))
    assert "folder" in refusal(Path())


def test_an_unknown_option_gets_the_nearest():
    with pytest.raises(epicordon.EpicordonError, match="Did you mean 'scale'"):
        epicordon.read_network("flows.csv", scal=2)


SAMPLES = [
    "Title\nfrom;to;n;km\nA;B;1,5;3\nB;C;2;4\nC;A;3;5\nTotal;;6,5;\n\nSource: us\n",
    ",A,B,C,Total\nA,0,5,2,7\nB,1,9,0,10\nC,4,0,0,4\nTotal,5,14,2,21\n",
    '% sym weighted\n1 2 3\n2 3 "4"\n3 1 1\n',
    '*Vertices 3\n1 "a"\n*Arcs\n1 2 3\n*Matrix\n0 1 0\n0 0 1\n1 0 0\n',
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 3\n2 3 4\n",
    'graph [\nnode [ id 1 label "a" ]\nnode [ id 2 ]\nedge [ source 1 target 2 value 2 ]\n]\n',
]


@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_gives_a_network_or_a_message_and_never_a_crash(read, sample):
    choose = random.Random(0)
    for _ in range(40):
        start = choose.randrange(len(sample))
        patch = choose.choice(["", *',;\n "#-0x'])
        damaged = sample[:start] + patch + sample[start + choose.choice([0, 1, 3, 200]) :]
        try:
            assert (read(damaged).network.weights > 0).all()
        except epicordon.EpicordonError as error:
            assert str(error).startswith("flows.csv")
