"""Archives, workbooks, Parquet files and DataFrames, and the limits on size."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from epicordon.ingest import limits

TEXT = b"from,to,n\n09001,NA,1.25\nNA,09001,7\n"
EDGES = {("09001", "NA"): 1.25, ("NA", "09001"): 7}
CELLS = [["from", "to", "n"], ["09001", "NA", 1.25], ["NA", "09001", 7]]


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def workbook(sheets, formats=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def open_document(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    end = "</table:table-cell>"
    body = "".join(
        f"<table:table-row>{end.join(map(cell, row))}{end}</table:table-row>" for row in rows
    )
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="S">'
        f"{body}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


def parquet(columns):
    packed = io.BytesIO()
    pq.write_table(pa.table(columns), packed)
    return packed.getvalue()


COLUMNS = {"from": ["09001", "NA"], "to": ["NA", "09001"], "n": [1.25, 7]}
PACKED = {
    "gzip": gzip.compress(TEXT),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"a/flows.csv": TEXT, "ReadMe.txt": "hi", "__MACOSX/a/._flows.csv": "x"}),
    "tar": tarred({"x/README.x": b"hi", "x/meta.x": b"hi", "x/out.x": TEXT}),
    "gzip in zip": zipped({"flows.csv.gz": gzip.compress(TEXT)}),
    "xlsx": workbook({"Flows": CELLS}),
    "xlsx in zip": zipped({"flows.xlsx": workbook({"Flows": CELLS})}),
    "ods": open_document(CELLS),
    "parquet": parquet(COLUMNS),
}


@pytest.mark.parametrize("form", PACKED)
def test_each_container_gives_the_clean_network(read, form):
    assert read(PACKED[form], "download").edges == EDGES


@pytest.mark.parametrize("share", [0.3, 0.6, 0.97])
@pytest.mark.parametrize("form", PACKED)
def test_a_truncated_file_is_refused(refusal, form, share):
    message = refusal(PACKED[form][: int(share * len(PACKED[form]))], "download")
    assert message.startswith("download: ")
    assert "cut short" in message


def test_text_with_a_misleading_name_is_still_text(read):
    assert read(TEXT, "flows.xls").edges == read(TEXT, "flows.csv.gz").edges == EDGES


def test_an_archive_of_several_tables_is_asked_about(read, refusal):
    archive = zipped({"d/2019.csv": TEXT, "d/2020.csv": TEXT.replace(b"7", b"8")})
    assert "member: 'd/2019.csv'" in refusal(archive)
    assert read(archive, member="2019.csv").edges == EDGES
    assert "Did you mean 'd/2020.csv'" in refusal(archive, member="d/2020")


def test_a_members_path_is_never_written_to(read, tmp_path):
    assert read(zipped({str(tmp_path / "escaped.csv"): TEXT})).edges == EDGES
    assert not (tmp_path / "escaped.csv").exists()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_limit_on_size_counts_unpacked_bytes(refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    assert "the limit is 5,000" in refusal(pack(TEXT * 500))


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda data: zipped({"a.csv": data}),
        lambda data: zipped({"[Content_Types].xml": data}),
    ],
)
def test_extreme_compression_is_refused(refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 10**5)
    assert "times its size" in refusal(pack(b"0" * 10**6))


def test_the_other_limits_are_kept(refusal, monkeypatch):
    assert "packed more than" in refusal(gzip.compress(gzip.compress(gzip.compress(PACKED["xz"]))))
    assert "20,001 columns" in refusal(TEXT + b"," * limits.COLUMNS)
    monkeypatch.setattr(limits, "CELLS", 5)
    monkeypatch.setattr(limits, "SHEET_CELLS", 5)
    for form in ("parquet", "xlsx", "ods"):
        assert "the limit is 5." in refusal(PACKED[form])


def test_a_sheet_may_have_titles_margins_and_notes(read):
    rows = [["Flows in 2019"], [], *([None, *row] for row in CELLS), [], ["Source: the office"]]
    notes = [["Author", "us"], ["Year", 2019]]
    assert read(workbook({"Notes": notes, "Empty": [], "Data": rows})).edges == EDGES


def test_a_code_shown_with_leading_zeros_keeps_them(read):
    rows = [CELLS[0], [9001, "NA", 1.25], ["NA", 9001, 7]]
    assert read(workbook({"S": rows}, [("A2", "00000"), ("B3", "00000")])).edges == EDGES


def test_a_cell_that_holds_a_number_is_never_ambiguous(read):
    rows = [CELLS[0], [440010301001008, 2, 1.234], [2, 3, "2,5"], [3, 2, 800]]
    assert read(workbook({"S": rows})).edges == {
        ("440010301001008", "2"): 1.234,
        ("2", "3"): 2.5,
        ("3", "2"): 800,
    }


def test_a_matrix_in_a_sheet(read):
    rows = [["Commuters"], [None, 2, 1, "Total"], [1, 5.5, None, 5.5], [2, 1, 3, 4]]
    assert read(workbook({"S": rows})).edges == {("1", "2"): 5.5, ("2", "2"): 1, ("2", "1"): 3}


def test_several_sheets_are_asked_about(read, refusal):
    book = workbook({"2019": CELLS, "2020": [*CELLS, ["A", "B", "#DIV/0!"]]})
    assert "sheet: '2019'" in refusal(book)
    assert read(book, sheet=2019).edges == EDGES
    assert "flows.xlsx, sheet '2020', row 4" in refusal(book, "flows.xlsx", sheet="2020")


def test_entities_in_a_workbook_are_never_expanded(refusal):
    with zipfile.ZipFile(io.BytesIO(PACKED["xlsx"])) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = b'<!DOCTYPE w [<!ENTITY e "7">]>' + parts[sheet].replace(b">7<", b">&e;<")
    assert "entities" in refusal(zipped(parts))


def test_typed_columns_become_ids_and_weights(read):
    columns = {
        "from": pa.array([440010301001008.0, 2.0]),
        "to": pa.array(["2", "440010301001008"]).dictionary_encode(),
        "n": pa.array([Decimal("1.250"), Decimal("7")]),
        "stops": pa.array([[1], [2, 3]]),
    }
    expected = {("440010301001008", "2"): 1.25, ("2", "440010301001008"): 7}
    assert read(parquet(columns)).edges == read(pa.table(columns).to_pandas()).edges == expected


@pytest.mark.parametrize(
    "reshape",
    [
        lambda frame: frame,
        lambda frame: frame.iloc[::-1],
        lambda frame: frame.astype(object),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype("category"),
        lambda frame: frame.set_index(["from", "to"]),
        lambda frame: frame.set_axis(range(3), axis="columns"),
        lambda frame: frame.assign(n=["1.25", 7]),
    ],
)
def test_a_frame_is_read_and_left_as_it_was(read, reshape):
    frame = reshape(pd.DataFrame(COLUMNS))
    before = frame.copy()
    assert read(frame, scale=1).edges == EDGES
    pd.testing.assert_frame_equal(frame, before)
