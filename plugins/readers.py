"""The built-in file formats."""

from pathlib import Path
from typing import Any

from epicordon import Reader, hookimpl

# Every job loads this file, so each parser is imported only when it is needed.


def _text(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.text import read_text

    return read_text(path, options)


def _parquet(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.parquet import read_parquet

    return read_parquet(path, options)


def _excel(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.workbook import read_workbook

    return read_workbook(path, options)


def _graphml(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.markup import read_graphml

    return read_graphml(path, options)


def _gml(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.markup import read_gml

    return read_gml(path, options)


def _pajek(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.pajek import read_pajek

    return read_pajek(path, options)


def _matrix_market(path: Path, options: Any) -> Any:
    from epicordon.ingest.formats.market import read_market

    return read_market(path, options)


@hookimpl
def epicordon_readers() -> list[Reader]:
    return [
        Reader(
            name="text",
            read=_text,
            suffixes=(".csv", ".tsv", ".txt"),
            description="Delimited text, SNAP and KONECT, and any file that no other reader takes",
        ),
        Reader(
            name="parquet",
            read=_parquet,
            suffixes=(".parquet", ".pq"),
            pattern=r"\APAR1[\x00-\x1f]",
            description="Parquet",
        ),
        Reader(
            name="excel",
            read=_excel,
            # By content alone: many a download called .xls is text.
            pattern=r"\A(PK\x03\x04|\xd0\xcf\x11\xe0)",
            description="Workbooks: .xlsx, .xlsm, .xls, .xlsb and .ods",
        ),
        Reader(
            name="graphml",
            read=_graphml,
            suffixes=(".graphml",),
            pattern=r"(?s)\A\s*<(.*<)?(!DOCTYPE )?graphml\b",
            description="GraphML",
        ),
        Reader(
            name="gml",
            read=_gml,
            suffixes=(".gml",),
            pattern=r"(?m)^[ \t]*graph\s*\[",
            description="Graph Modelling Language",
        ),
        Reader(
            name="pajek",
            read=_pajek,
            pattern=r"(?im)^[ \t]*\*vertices\s+\d",
            description="Pajek networks (.net)",
        ),
        Reader(
            name="matrix_market",
            read=_matrix_market,
            suffixes=(".mtx",),
            pattern=r"(?i)\A\s*%%?MatrixMarket",
            description="Matrix Market",
        ),
    ]
