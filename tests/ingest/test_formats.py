"""Publishers' own formats, headers that span rows, and the corners of specifications."""

import gzip
import io
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

BOTH = {("A", "B"): 5, ("B", "A"): 7}
NUMBERED = {("1", "2"): 5, ("2", "1"): 7}
MATRIX = np.array([[0, 5.0], [7, 0]])
TRIPS = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 12.0\n<END OF METADATA>\n\n~ made up\n"
TRIPS += "Origin \t1\n  1 :  0.0;  2 :  5.0;\n\nOrigin 2\n1:7.0\n"
ROUTES = "freq,unit,tra_meas,airp_pr\\TIME_PERIOD\t2022 \t2023 \t2023-01\n" + "".join(
    f"{row}\n".replace("|", "\t")
    for row in (
        "A,PAS,PAS_CRD,XA_AAAA_XB_BBBB|1 |12 |:",
        "A,PAS,PAS_CRD_DEP,XA_AAAA_XB_BBBB|1 |5 p|:",
        "A,PAS,PAS_CRD_ARR,XA_AAAA_XB_BBBB|1 |7 |:",
        "A,PAS,PAS_BRD_DEP,XA_AAAA_XB_BBBB|1 |6 |:",
        "A,PAS,PAS_CRD_DEP,XA_AAAA_XA_CCCC|: c|3 |:",
        "A,PAS,PAS_CRD_ARR,XA_CCCC_XA_AAAA|: |4 |:",
        "M,PAS,PAS_CRD_DEP,XA_AAAA_XB_BBBB|: |: |2",
    )
)


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book.save)


def hdf5(arrays, **options):
    h5py = pytest.importorskip("h5py")

    def write(target):
        with h5py.File(target, "w", **options) as file:
            file.attrs["OMX_VERSION"] = b"0.2"
            for name, array in arrays.items():
                file[name] = array

    return saved(write)


def test_tntp_trips_are_checked_against_their_total(read, refusal):
    assert (read(TRIPS).edges, read(TRIPS).warnings) == (NUMBERED, "")
    assert "TOTAL OD FLOW" in read(TRIPS.partition("Origin 2")[0]).warnings
    assert "line 10" in refusal(TRIPS.replace("1:7.0", "1:"))


def test_tntp_links_are_a_table(read, refusal):
    text = "<NUMBER OF NODES> 2\n<END OF METADATA>\n\n~ \tInit node \tTerm node \tCapacity \tB\t;\n"
    text += "\t1\t2\t5\t0.15\t;\n\t2\t1\t7\t0.15\t;\n"
    assert "'Capacity'" in refusal(text)
    assert read(text, columns={"weight": "capacity"}).edges == NUMBERED


def test_eurostat_routes_count_each_passenger_once(read, refusal):
    assert "'TIME_PERIOD' has '2022', '2023', '2023-01'" in refusal(ROUTES)
    assert "'PAS_BRD_DEP'" in refusal(ROUTES, where={"TIME_PERIOD": 2023})
    assert "both directions" in refusal(ROUTES, where={"tra_meas": "PAS_CRD"})
    where = {"TIME_PERIOD": 2023, "tra_meas": ["PAS_CRD_DEP", "PAS_CRD_ARR"]}
    assert read(gzip.compress(ROUTES.encode()), "avia.tsv.gz", where=where).edges == {
        ("XA_AAAA", "XB_BBBB"): 5,
        ("XB_BBBB", "XA_AAAA"): 7,
        ("XA_AAAA", "XA_CCCC"): 3,
    }


def test_eurostat_routes_may_be_sdmx_csv(read):
    text = "DATAFLOW,freq,unit,tra_meas,airp_pr,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    text += "E,A,PAS,PAS_CRD_DEP,XA_AAAA_XB_BBBB,2023,5,p\n"
    text += "E,A,PAS,PAS_CRD_ARR,XA_AAAA_XB_BBBB,2023,7,\n"
    assert read(text).edges == {("XA_AAAA", "XB_BBBB"): 5, ("XB_BBBB", "XA_AAAA"): 7}


def test_a_eurostat_table_gives_populations(read):
    nodes = "sex,geo\\time\t2021 \t2020 \nT,A\t12 e\t11 \nF,A\t6 \t5 \nT,B\t9 \t: \n"
    options = {"where": {"sex": "T", "time": 2021}}
    reading = read(
        ",A,B\nA,0,5\nB,7,0\n",
        nodes=nodes,
        node_options=options,
        columns={"population": "OBS_VALUE"},
    )
    assert reading.network.nodes["population"].tolist() == [12, 9]


def test_omx_matrices_and_lookups_are_chosen_by_name(read, refusal):
    arrays = {"data/am": MATRIX / 4, "data/pm": 3 * MATRIX / 4, "lookup/taz": [20, 10]}
    assert "'am', 'pm'" in refusal(hdf5(arrays), "a.omx")
    both = {"weight": ["am", "pm"]}
    assert read(hdf5(arrays), "a.omx", columns=both).edges == {("20", "10"): 5, ("10", "20"): 7}
    named = hdf5(arrays | {"lookup/name": [b"A", b"B"]})
    assert "columns.source" in refusal(named, "a.omx", columns=both)
    assert read(named, "a.omx", columns=both | {"source": "name"}).edges == BOTH
    assert read(named, "a.omx", columns=both, labels="position").edges == NUMBERED
    assert "cut short" in refusal(named[:900], "a.omx")


@pytest.mark.parametrize(
    "variables", [{"M": MATRIX, "n": 2, "sizes": [3, 4]}, {"Problem": {"A": sp.csc_array(MATRIX)}}]
)
def test_a_matlab_files_one_square_matrix_is_read(read, variables):
    assert read(saved(lambda file: scipy.io.savemat(file, variables)), "m.mat").edges == NUMBERED


def test_matlab_asks_which_matrix_and_reads_version_7_3_by_column(read, refusal):
    two = saved(lambda file: scipy.io.savemat(file, {"M": MATRIX, "distance": MATRIX + 1}))
    assert "'M', 'distance'" in refusal(two, "m.mat")
    assert read(two, "m.mat", columns={"weight": "M"}).edges == NUMBERED
    banner = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"
    assert read(banner + hdf5({"M": MATRIX.T}, userblock_size=512)[128:], "m.mat").edges == NUMBERED


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "RDS"),
        (b"RDX3\nX\n\0\0\0\3", "RData"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ('<?xml version="1.0"?>\n<gexf version="1.3"/>', "GEXF"),
        ("digraph G {\na -> b\n}", "DOT"),
        ("DL n=2\ndata:\n0 1\n1 0\n", "UCINET"),
        (saved(pd.DataFrame({"a": [1]}).to_stata), "Stata"),
        (saved(pd.DataFrame({"a": [1]}).to_feather), "Feather"),
        (saved(lambda file: np.save(file, MATRIX)), "NumPy"),
        (pickle.dumps([1]), "pickle"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isalpha() else "",
)
def test_a_known_format_is_refused_by_name(refusal, content, name):
    message = refusal(content, "download")
    assert name in message and "damaged" not in message


def test_headings_over_several_columns_are_joined(read):
    text = "Table 1,,,,\n\nResidence,,Workplace,,Flow\nCode,Name,Code,Name,\nA,a,B,b,5\nB,b,A,a,7\n"
    for source, target in (("Residence Code", "Workplace Code"), ("Code", "Code (2)"), (1, 3)):
        assert read(text, columns={"source": source, "target": target}).edges == BOTH


def test_a_row_that_numbers_the_columns_is_part_of_the_header(read):
    rows = [["From", "To", None, "Homes", "People"], [None, "Code", "Name"], [None] * 3 + [-1, -2]]
    rows += [["A", "B", "b", 2, 5], ["B", "A", "a", 3, 7]]
    assert read(workbook(rows), columns={"source": "From", "target": "To Code"}).edges == BOTH


def test_a_faulty_first_row_is_not_part_of_the_header(refusal):
    text = "from,to,n,n\nA,B,many,few\nB,A,7,1\nA,A,2,1\nB,B,1,1\n"
    assert "line 2" in refusal(text, columns={"weight": 3})


def test_a_matrix_with_several_measures_under_each_node(read, refusal):
    header = "Now in,People,Came from,,,\n,,A,,B,\n,,Estimate,MOE,Estimate,MOE\n"
    text = f"{header}A,90,N/A,N/A,7,+/-2\n{header}B,80,5,+/-1,N/A,N/A\n"
    assert "'Came from'" in refusal(text)
    assert read(text, reverse=True).edges == BOTH
    by_sex = ",A,,B,\n,men,women,men,women\nA,0,0,1,5\nB,2,7,0,0\n"
    assert "'men', 'women'" in refusal(by_sex)
    assert read(by_sex, columns={"weight": "women"}).edges == BOTH


def test_a_caption_that_makes_the_columns_origins_is_asked_about(refusal):
    assert "reverse: true" in refusal(",Origin,\n,A,B\nA,0,7\nB,5,0\n")


@pytest.mark.parametrize(
    "rows",
    [
        [[None, "A", "B"], ["A", "=PI()", 5], ["B", 7, 0]],
        [["from", "to", "pigs"], ["A", "B", "=2+3"], ["B", "A", "=C2+2"]],
        [["from", "to", "n"], ["A", "B", 5], ["=B2", "A", 7]],
    ],
)
def test_a_formula_without_a_value_is_refused(refusal, rows):
    assert "formula with no stored value" in refusal(workbook(rows))


def test_a_formula_that_is_not_needed_does_no_harm(read):
    rows = [["from", "to", "n", "share"], ["A", "B", 5, "=C2/C4"], ["B", "A", 7, "=C3/C4"]]
    assert read(workbook([*rows, ["Total", None, "=SUM(C2:C3)"]])).edges == BOTH
    assert read(workbook([*rows, [None, None, "=SUM(C2:C3)"]])).edges == BOTH


def test_a_graphml_default_for_all_elements_applies(read):
    text = (
        '<graphml><key id="k" attr.name="weight"><default>5</default></key>'
        '<graph edgedefault="directed"><edge source="A" target="B"/>'
        '<edge source="B" target="A"><data key="k">7</data></edge></graph></graphml>'
    )
    assert read(text).edges == BOTH


def test_pajek_relations_can_be_chosen(read):
    text = '*Vertices 2\n*Arcs :1 "road"\n1 2 5\n*Arcs :2 "rail"\n1 2 1\n1: 2 1 7\n'
    assert "'road', 'rail'" in read(text).warnings
    road = read(text, where={"relation": "road"})
    assert (road.edges, road.warnings) == (NUMBERED, "")


def test_a_two_mode_pajek_matrix_links_one_kind_to_the_other(read):
    reading = read("*Vertices 3 1\n*Matrix\n0 4\n")
    assert reading.edges == {("1", "3"): 4, ("3", "1"): 4}
    assert "two-mode" in reading.warnings


def test_corners_of_other_specifications(read):
    assert read("*Vertices 2\n*Arcs\n1 2 a1 5\n2 1 [1-4]\n").edges == dict.fromkeys(NUMBERED, 1)
    market = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 0.5D+01\n2 1 70.d-1\n"
    assert read(market).edges == NUMBERED
    gml = (
        '# a " mark\ngraph [ directed 1\nnode [ id 1 label "Old\n Town" ] node [ id 2 label "B" ]\n'
    )
    assert read(gml + "edge [ source 1 target 2 weight 5 ] ]").edges == {("Old Town", "B"): 5}
