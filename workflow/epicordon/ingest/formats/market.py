"""Matrix Market files.

SciPy reads the header. The entries go through the text reader, because SciPy's takes "1,5" for 1.
"""

import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import scipy.io

from epicordon.base.errors import EpicordonError
from epicordon.base.wording import excerpt
from epicordon.ingest import limits
from epicordon.ingest.files.decoding import as_utf8
from epicordon.ingest.formats.delimiters import WHITESPACE
from epicordon.ingest.formats.text import split_text
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.memory import require_square
from epicordon.ingest.tables.numbers import parse_numbers
from epicordon.ingest.tables.table import Table, as_mask
from epicordon.settings.network import FileOptions


def read_market(path: Path, options: FileOptions) -> Table:
    """The entry in row i and column j is the edge from i to j. Both count from 1."""
    summary = Summary()
    data = as_utf8(path.read_bytes(), options.encoding, summary)
    try:
        *shape, count, layout, field, symmetry = scipy.io.mminfo(io.BytesIO(_header(data)))
    except (ValueError, OverflowError) as error:
        raise EpicordonError(
            f"its Matrix Market header is not valid ({error}). Mend it, or export the file again."
        ) from None
    require_square(shape)
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise EpicordonError(f"a {field} {symmetry} matrix holds no weights. Give a real one.")
    size, dense, symmetric = shape[0], layout == "array", symmetry == "symmetric"
    if dense:
        count = size * (size + 1) // 2 if symmetric else size * size
    limits.refuse_past(limits.ROWS, count, "entries")

    table = _entries(data, 1 if dense else 2 if field == "pattern" else 3, count, summary)
    columns = table.columns
    if dense:
        across, down = np.triu_indices(size) if symmetric else np.divmod(np.arange(count), size)
        ends = [down + 1, across + 1]
    else:
        ends = [_indices(table, name, size) for name in table.names[:2]]
    columns = [*(pa.chunked_array([end]) for end in ends), *columns[0 if dense else 2 :]]
    if field != "pattern":
        # Fortran writes a double's exponent with a D.
        columns[2] = pc.replace_substring_regex(columns[2], r"^([+-]?[\d.]+)[dD]", r"\1e")
    summary.note("ids", "The ids are the matrix's row numbers, from 1.")
    header = ["row", "column", "weight"][: len(columns)]
    table = Table(columns, header, table.place, summary, decimal=".", is_graph=True)
    table.undirected, table.order = symmetric, range(1, size + 1)
    return table


def _header(data: bytes) -> bytes:
    """The banner and the line of sizes."""
    lines = (line.strip() for line in io.BytesIO(data) if line.strip())
    banner = next(lines, b"")
    return b"%s\n%s\n" % (banner, next((line for line in lines if not line.startswith(b"%")), b""))


def _entries(data: bytes, width: int, count: int, summary: Summary) -> Table:
    grid = split_text(data, 0, WHITESPACE, summary)
    first = grid.cells.columns[0]
    rows = np.flatnonzero(~as_mask(pc.or_(pc.equal(first, ""), pc.starts_with(first, "%"))))[1:]
    if (ragged := grid.cells.widths[rows] != width).any():
        raise grid.fault(
            rows[ragged.argmax()],
            f"each entry must have {width} cells. Mend it, and check that the file is whole.",
        )
    if len(rows) != count:
        raise EpicordonError(
            f"it has {len(rows):,} entries, and its header promises {count:,}. Check that the file "
            "is whole."
        )
    lines = grid.cells.lines[rows]
    columns = [column.take(rows) for column in grid.cells.columns[:width]]
    return Table(columns, [""] * width, lambda row: f"line {lines[row]}", decimal=".")


def _indices(table: Table, name: str, size: int) -> np.ndarray:
    values = parse_numbers(table.column(name), table, name).values
    if (faulty := ~((values >= 1) & (values <= size) & (values == np.rint(values)))).any():
        cell = table.column(name)[faulty.argmax()].as_py()
        raise table.fault(
            faulty.argmax(), f"{excerpt(cell)} is no row or column from 1 to {size:,}. Correct it."
        )
    return values.astype(np.int64)
