"""Formats that no built-in reader takes. Each is refused by name, with a way to convert it."""

import re

from epicordon.base.errors import EpicordonError
from epicordon.ingest.files.decoding import opening_text

_FROM_GEPHI = "Open it in Gephi, and export it as GraphML"
_ANY = "Save the table as CSV, or add a reader for its format"
_UNPACK = "Unpack it, and name the file inside"


def _with_pandas(function: str) -> str:
    return f"Convert it with `pandas.{function}(FILE).to_csv(NEW, index=False)`"


# How each starts, what it is, and the cure.
_FORMATS = (
    (r"RD[ABX]\d\n", "R's RData format", "In R, `load` it and save the table with `write.csv`"),
    (
        r"[XB]\n\0*[\x02\x03]\0|A\n[23]\n\d{6}\n",
        "R's RDS format",
        "In R, run `write.csv(readRDS(FILE), NEW, row.names = FALSE)`",
    ),
    (r"(?i)\s*nodedef>", "GDF, from GUESS or Gephi", _FROM_GEPHI),
    (r"(?s)\s*(<\?xml.{0,500})?<gexf", "GEXF", _FROM_GEPHI),
    (r"(?i)\s*dl[\s,]+n[rcm]?\s*=", "UCINET's DL format", _FROM_GEPHI),
    (r'\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{', "Graphviz's DOT format", _FROM_GEPHI),
    (r"\xe2\x9b\xbe gt", "graph-tool's format", "Save it from graph-tool as GraphML"),
    (r"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", _with_pandas("read_stata")),
    (r"\$FL[23]@", "an SPSS file", _with_pandas("read_spss")),
    (r"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _with_pandas("read_sas")),
    (r"ARROW1\0|FEA1\0", "a Feather file", _with_pandas("read_feather")),
    (
        r"\x80[\x02-\x05]",
        "a Python pickle",
        "If you trust it, load it and give it to `read_network`",
    ),
    (r"\x93NUMPY", "a NumPy array", "Give `numpy.load(FILE)` to `read_network`, or save it as CSV"),
    (r"SQLite format 3\0", "an SQLite database or a GeoPackage", "Export the table as CSV"),
    (r"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", "Export the table as CSV"),
    (r"\0\0\x27\x0a\0", "a shapefile", "Export its table as CSV, with QGIS or `ogr2ogr`"),
    (r"(?s)[\x03\x83][\x40-\x9f][\x01-\x0c][\x01-\x1f].{3}\0", "a dBase table", "Save it as CSV"),
    (r"CDF[\x01\x02\x05]", "NetCDF", "Open it with xarray, and save the table as CSV"),
    (r'(CHARSET|AXIS-VERSION)="', "a PC-Axis file", "Download the table as CSV instead"),
    (r"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (r"Rar!\x1a", "a RAR archive", _UNPACK),
    (r"\x28\xb5\x2f\xfd", "compressed with Zstandard", "Unpack it with `zstd -d`"),
    (r"(?i)\s*<(!doctype html|html)", "a web page, perhaps from a download that failed", _ANY),
    (r"\s*<\?xml", "XML, but not GraphML", _ANY),
    (r'\s*(\[\s*)?\{\s*"', "JSON", _ANY),
    (r"%PDF-", "a PDF", _ANY),
    (
        r"version https://git-lfs",
        "a Git LFS pointer, and not the data itself",
        "Run `git lfs pull`",
    ),
)


def refuse_foreign_format(opening: bytes) -> None:
    """Stop if a file starts as one of the formats that cannot be read."""
    forms = opening.decode("latin-1"), opening_text(opening)
    for pattern, kind, cure in _FORMATS:
        if any(re.match(pattern, form) for form in forms):
            raise EpicordonError(f"this is {kind}, which cannot be read. {cure}.")
