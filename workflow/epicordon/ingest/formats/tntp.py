"""TNTP, the text format of the Transportation Networks for Research collection."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from epicordon.base.wording import excerpt
from epicordon.ingest.faults import RowError
from epicordon.ingest.files.decoding import as_utf8
from epicordon.ingest.formats.text import split_text
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.grid import Grid
from epicordon.ingest.tables.numbers import is_number, parse_numbers
from epicordon.ingest.tables.table import Table
from epicordon.settings.network import FileOptions

_METADATA = re.compile(r"(?m)^[ \t]*<([^>\n]*)>(.*)$")
_ORIGIN = re.compile(r"(?im)^[ \t]*origin[ \t]+(\d+)[ \t]*$")
_ENTRY = re.compile(r"(\d+)\s*:\s*([^\s;:]+)\s*;?")


def read_tntp(path: Path, options: FileOptions) -> Table | Grid:
    """A file of trips between zones, or else its table of links, flows or nodes."""
    summary = Summary()
    text = as_utf8(path.read_bytes(), options.encoding, summary).decode()
    metadata = {key.strip().upper(): value.strip() for key, value in _METADATA.findall(text)}
    text = _METADATA.sub("", text)
    if _ORIGIN.search(text):
        return _trips(text, metadata, summary)
    # The header is written as a comment, and some files set their cells apart with a colon too.
    text = re.sub(r"(?im)^[ \t]*~(?=.*(node|from|tail))|;[ \t]*$|(?<=\s):(?=\s)", "", text)
    text = re.sub(r"(?m)^[ \t]*~.*", "", text)
    if "\t" in text:
        text = re.sub(r"(?<=[A-Za-z]) (?=[A-Za-z(])", "_", text)
    return split_text(text.encode(), options.skip_rows, options.delimiter or " ", summary)


def _trips(text: str, metadata: dict[str, str], summary: Summary) -> Table:
    origin, entries = None, []
    for line, written in enumerate(text.split("\n"), 1):
        written = written.partition("~")[0]
        if found := _ORIGIN.match(written):
            origin = found[1]
        elif _ENTRY.sub("", written).strip() or (written.strip() and origin is None):
            raise RowError(
                f"line {line}: {excerpt(written.strip())} is neither `Origin ZONE` nor, below "
                "that, entries like `ZONE : TRIPS;`. Mend it, and check that the file is whole."
            )
        else:
            entries += [(origin, *entry, line) for entry in _ENTRY.findall(written)]
    columns = [pa.chunked_array([[entry[i] for entry in entries]], pa.string()) for i in range(3)]
    lines = np.array([entry[3] for entry in entries])
    table = Table(
        columns,
        ["origin", "destination", "trips"],
        lambda row: f"line {lines[row]}",
        summary,
        decimal=".",
        is_graph=True,
    )
    if (zones := metadata.get("NUMBER OF ZONES", "")).isdecimal():
        table.order = range(1, int(zones) + 1)
    if is_number(promised := metadata.get("TOTAL OD FLOW", "").replace(",", "")):
        total = parse_numbers(columns[2], table, "the trips").values.sum()
        if abs(total - float(promised)) > 1e-3 * total:
            summary.warn(
                "totals",
                f"The trips add up to {total:,.10g}, and <TOTAL OD FLOW> says {promised}. Check "
                "that the file is whole.",
            )
    return table
