"""Edge lists in text, as people save them."""

import codecs

import numpy as np
import pytest

HEADER = "origin,destination,passengers\n"
ROWS = "Aÿ,B,1200.5\nB,Cé,30\nCé,Aÿ,7\nB,Aÿ,4\n"
CLEAN = HEADER + ROWS
EDGES = {("Aÿ", "B"): 1200.5, ("B", "Cé"): 30, ("Cé", "Aÿ"): 7, ("B", "Aÿ"): 4}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(template, text=CLEAN):
    return "".join(template.format(*line.split(",")) + "\n" for line in text.splitlines())


FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned with spaces": each_line("  {:8} {:>12}\t{:>10} "),
    "space after commas": CLEAN.replace(",", ", "),
    "quoted": each_line('"{}","{}","{}"'),
    "quoted after spaces": each_line('"{}", "{}", {}'),
    "semicolons and decimal commas": GERMAN,
    "spaces and decimal commas": ROWS.replace(",", " ").replace(".", ",").replace("0\n", "0,0\n"),
    "declared separator": "sep=;\n" + GERMAN,
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "exponents": CLEAN.replace("1200.5", "1.2005E+03"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled windows line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big end": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "upper case": HEADER.upper() + ROWS,
    "other order": each_line("{2},{1},{0}"),
    "other names": "From Zone,To Zone,Trips (000s)\n" + ROWS,
    "french names": "Origine,Destination,Flux\n" + ROWS,
    "no header": ROWS,
    "no header, weight first": each_line("{2},{0},{1}", ROWS),
    "no header, title": "Flights in 2019\n\n" + ROWS,
    "unnamed pandas columns": "0,1,2\n" + ROWS,
    "header as a comment": "# made by hand\n# source target weight\n" + ROWS.replace(",", "\t"),
    "trailing commas": each_line("{},{},{},"),
    "trailing commas in the rows": HEADER + each_line("{},{},{},", ROWS),
    "leading empty column": each_line(",{},{},{}"),
    "titles": "Table 3\nFlights, by origin, 2019\nYear,2019\n\n" + CLEAN,
    "padded titles": '"Flights, by origin",,\n,,\n' + CLEAN + ",,\n,,\n",
    "row of units": HEADER + ",,(thousands)\n" + ROWS,
    "many titles": "".join(f"Remark {i} on the data\n" for i in range(20)) + CLEAN,
    "comments": '# one, "two\n% three\n' + CLEAN.replace("B,Cé", "# a note\nB,Cé") + "# end\n",
    "long preamble": "# remark\n" * 700 + GERMAN,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n  \n"),
    "footnotes": CLEAN + "\nProvisional\n(1) Includes charters, cargo, and mail\n",
    "footnote with no gap": CLEAN + "Figures are rounded,,\n",
    "footnote that fits": CLEAN + "Source: Civil aviation, table 4, 2019\n",
    "footnote among spaces": CLEAN.replace(",", " ") + "\nMade by the statistics office in 2019\n",
    "footnote below a rule": CLEAN + "_____\n© The office\n",
    "unlabelled total": CLEAN + ",,1241.5\n",
    "total row": CLEAN + "Total,,1241.5\n",
    "total row, then a footnote": CLEAN + "All,All,1241.5\n\nSource: the office\n",
    "subtotals": CLEAN + "B,Total,34\nB Total,,34\nGrand Total,,1241.5\n",
    "files joined end to end": (HEADER + ROWS[:12]).encode("utf-8-sig")
    + (HEADER + ROWS[12:]).encode("utf-8-sig"),
    "row names from R": '"from" "to" "n"\n'
    + "".join(f'"{i}" "{s}" "{t}" {w}\n' for i, ((s, t), w) in enumerate(EDGES.items(), 1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_network(read, form):
    assert read(FORMS[form]).edges == EDGES


def test_a_clean_file_gets_no_warning(read):
    assert read(CLEAN).warnings == ""


def test_the_summary_counts_what_was_left_out(read):
    text = "Title\n# remark\n" + CLEAN + "\nB,Cé,2\nB,D,0\n# remark\nTotal,,1243.5\nSource: us\n"
    reading = read(text)
    topics = ("title rows", "comment rows", "blank rows", "merged rows", "zero rows", "totals")
    assert [reading.count(topic) for topic in topics] == [1, 2, 1, 1, 1, 1]
    assert "line 13: 'Source: us'" in reading.notes("footnote rows")
    assert "'D'" in reading.notes("idle nodes")
    assert "'origin' as the source and 'destination' as the target" in reading.notes("columns")


def test_the_log_has_the_summary(read, caplog):
    caplog.set_level("INFO", "epicordon")
    reading = read(CLEAN)
    assert caplog.messages == [f"flows.csv: {fact.note}" for fact in reading.facts]


@pytest.mark.parametrize("header", [HEADER, ""])
def test_ids_stay_as_written(read, header):
    ids = ["09001", "9001.0", "NA", "NAN", "nan", "1E5", "null", "TRUE", "São Paulo", "=1+1", "SUM"]
    ids += ["ALL", "#12", "TO", "O"]
    pairs = list(zip(ids, ids[1:] + ids[:1], strict=True))
    reading = read(header + "".join(f"{s},{t},3\n" for s, t in pairs))
    assert reading.edges == dict.fromkeys(pairs, 3)


def test_ids_that_are_probably_one_node_are_pointed_out(read):
    assert "leading zeros" in read("09001,7,1\n7,9001,2\n").warnings
    assert "letter case" in read("atl,B,1\nB,ATL,2\n").warnings
    assert "rounded" in read("4.4001E+14,B,1\nB,4.4001E+14,2\n").warnings


def test_a_row_that_was_commented_out_is_skipped_with_a_warning(read):
    reading = read(CLEAN + "#B,D,9\n")
    assert reading.edges == EDGES
    assert "line 6" in reading.warnings


def test_a_word_among_numeric_ids_is_data(read):
    rows = ["Saint Malo,01,4", "01,02,5", "02,03,6", "03,01,7", "2A,01,1"]
    assert len(read("\n".join(rows)).edges) == 5
    assert len(read("\n".join(rows[:0:-1]).replace(",", " ")).edges) == 4


def test_two_columns_count_their_rows(read):
    assert read("from,to\nA,B\nA,B\nB,A\n").edges == {("A", "B"): 2, ("B", "A"): 1}
    assert read("u,v\nv,w\nw,u\n").edges == {("u", "v"): 1, ("v", "w"): 1, ("w", "u"): 1}


def test_a_first_row_that_may_be_a_header_is_asked_about(read, refusal):
    text = "giver,taker\nA,B\nB,A\n"
    assert "header: true" in refusal(text)
    assert len(read(text, header=False).edges) == 3
    assert len(read(text, header=True, columns={"source": 1, "target": 2}).edges) == 2


def test_a_title_with_the_form_of_data_is_asked_about(read, refusal):
    text = "Flights in 2019\n" + ROWS.replace(",", " ")
    assert "skip_rows: 1" in refusal(text)
    assert read(text, skip_rows=1).edges == EDGES


def test_a_stray_line_of_numbers_is_skipped_with_a_warning(read):
    reading = read("3 3 2 50 10\n1 2 5\n2 3 6\n3 1 7\n")
    assert reading.edges == {("1", "2"): 5, ("2", "3"): 6, ("3", "1"): 7}
    assert "line 1: '3 3 2 50 10'" in reading.warnings


def test_a_short_first_line_is_refused_with_the_option_to_skip_it(read, refusal):
    text = "3 4\n1 2 5\n2 3 6\n3 1 7\n1 3 2\n"
    assert "skip_rows: 1" in refusal(text)
    assert len(read(text, skip_rows=1).edges) == 4


def test_a_code_page_is_named_and_can_be_corrected(read):
    data = "from,to,n\nŁódź,Płock,2\n".encode("cp1250")
    assert "cp1252" in read(data.replace(b"\x9f", b"z")).warnings
    assert read(data, encoding="cp1250").edges == {("Łódź", "Płock"): 2}


def test_mixed_encodings_are_refused(refusal):
    assert "line 6" in refusal(CLEAN.encode() + "Cé,B,1\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("delimiter", "cells", "weights"),
    [
        (",", ["1.234", "2.5"], [1.234, 2.5]),
        (",", ["1.234", "2.345"], [1.234, 2.345]),
        (",", ['"1,234"', "853"], [1234, 853]),
        (",", ['"1,234"', '"0,5"'], [1.234, 0.5]),
        (",", ['"12,34,567"', "1"], [1234567, 1]),
        (";", ["1.234", "1.234.567"], [1234, 1234567]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (";", ["1,234", "2,5"], [1.234, 2.5]),
        ("\t", ["1,234", "1,234,567"], [1234, 1234567]),
    ],
)
def test_the_decimal_mark_follows_the_evidence(read, delimiter, cells, weights):
    lines = [["from", "to", "n"], ["A", "B", cells[0]], ["B", "A", cells[1]]]
    assert list(read("\n".join(map(delimiter.join, lines))).edges.values()) == weights


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [
        ("from;to;n\nA;B;853\nB;A;1.234\n", 1.234, 1234),
        ("from;to;n\nA;B;853\nB;A;1,234\n", 1234, 1.234),
        ("from\tto\tn\nA\tB\t853\nB\tA\t1,234\n", 1234, 1.234),
        ("from,to,n\nA,B,853\nB,A,1.200\n", 1.2, 1200),
        ("from;to;n;month\nA;B;853;11.2020\nB;A;1.234;12.2020\n", 1.234, 1234),
    ],
)
def test_an_undecidable_mark_is_asked_about(read, refusal, text, as_point, as_comma):
    assert "line 3" in refusal(text)
    assert "decimal:" in refusal(text)
    assert read(text, decimal=".").edges["B", "A"] == as_point
    assert read(text, decimal=",").edges["B", "A"] == as_comma


def test_another_column_settles_the_mark_with_a_warning(read):
    reading = read("from;to;n;km\nA;B;853;10,5\nB;A;1.234;10,5\n")
    assert reading.edges["B", "A"] == 1234
    assert "1.234" in reading.warnings


def long_list(seed=0):
    random = np.random.default_rng(seed)
    rows = [(f"n{s}", f"n{t}", w) for s, t, w in random.integers(1, 30, (1500, 3))]
    sums = {}
    for source, target, weight in rows:
        sums[source, target] = sums.get((source, target), 0) + weight
    return [f"{s},{t},{w},x" for s, t, w in rows], sums


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";"])
@pytest.mark.parametrize("at", [298, 299, 300, 700, 1199, 1200, 1201])
@pytest.mark.parametrize("extra", ["", "# remark", "from,to,n,note", 'n1,n2,0,"two\nlines"'])
def test_long_files_keep_their_rows_and_line_numbers(read, refusal, delimiter, at, extra):
    lines, sums = long_list()
    lines = ["from,to,n,note", *lines[:at], extra, *lines[at:]]
    assert read("\n".join(lines).replace(",", delimiter)).edges == sums
    lines[-90] = "n1,n2,-1,x"
    line = len(lines) - 89 + extra.count("\n")
    assert f"line {line}:" in refusal("\n".join(lines).replace(",", delimiter))


@pytest.mark.parametrize("at", [5, 700, 1400])
def test_a_stray_quote_does_not_swallow_rows(refusal, at):
    lines, _ = long_list()
    lines[at] = 'n1,n2,5,"open'
    assert f"line {at + 2}: a quote" in refusal("from,to,n,note\n" + "\n".join(lines))
