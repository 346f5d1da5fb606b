"""The built-in file formats."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from epicordon import Reader, hookimpl


def _parser(module: str, function: str) -> Callable[[Path, Any], Any]:
    """Every job loads this file, so each parser is imported only when it is needed."""

    def read(path: Path, options: Any) -> Any:
        return getattr(import_module(f"epicordon.ingest.formats.{module}"), function)(path, options)

    return read


@hookimpl
def epicordon_readers() -> list[Reader]:
    return [
        Reader(
            name="text",
            read=_parser("text", "read_text"),
            suffixes=(".csv", ".tsv", ".txt"),
            description="Delimited text, SNAP and KONECT, and any file that no other reader takes",
        ),
        Reader(
            name="parquet",
            read=_parser("parquet", "read_parquet"),
            suffixes=(".parquet", ".pq"),
            pattern=r"\APAR1[\x00-\x1f]",
            description="Parquet",
        ),
        Reader(
            name="excel",
            read=_parser("workbook", "read_workbook"),
            # By content alone: many a download called .xls is text.
            pattern=r"\A(PK\x03\x04|\xd0\xcf\x11\xe0)",
            description="Workbooks: .xlsx, .xlsm, .xls, .xlsb and .ods",
        ),
        Reader(
            name="graphml",
            read=_parser("markup", "read_graphml"),
            suffixes=(".graphml",),
            pattern=r"(?s)\A\s*<(.*<)?(!DOCTYPE )?graphml\b",
            description="GraphML",
        ),
        Reader(
            name="gml",
            read=_parser("markup", "read_gml"),
            suffixes=(".gml",),
            pattern=r"(?m)^[ \t]*graph\s*\[",
            description="Graph Modelling Language",
        ),
        Reader(
            name="pajek",
            read=_parser("pajek", "read_pajek"),
            pattern=r"(?im)^[ \t]*\*vertices\s+\d",
            description="Pajek networks (.net)",
        ),
        Reader(
            name="matrix_market",
            read=_parser("market", "read_market"),
            suffixes=(".mtx",),
            pattern=r"(?i)\A\s*%%?MatrixMarket",
            description="Matrix Market",
        ),
        Reader(
            name="matlab",
            read=_parser("arrays", "read_matlab"),
            # By content alone: many a .mat file is a matrix in plain text.
            pattern=r"\AMATLAB \d\.\d MAT-file",
            description="MATLAB matrices (.mat)",
        ),
        Reader(
            name="omx",
            read=_parser("arrays", "read_omx"),
            suffixes=(".omx",),
            pattern=r"\A\x89HDF\r\n",
            description="Open Matrix (OMX)",
        ),
        Reader(
            name="tntp",
            read=_parser("tntp", "read_tntp"),
            suffixes=(".tntp",),
            pattern=r"(?im)^[ \t]*<NUMBER OF (ZONES|NODES)>",
            description="TNTP trips, links and nodes",
        ),
        Reader(
            name="eurostat",
            read=_parser("eurostat", "read_eurostat"),
            pattern=r"\A((\w+,)+\w+\\(time|TIME_PERIOD)\t|.*,airp_pr,TIME_PERIOD,OBS_VALUE)",
            description="Eurostat's TSV tables, and its air routes",
        ),
    ]
