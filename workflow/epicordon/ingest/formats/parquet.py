"""Parquet files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from epicordon.base.errors import EpicordonError
from epicordon.ingest import limits
from epicordon.ingest.tables.memory import from_arrow
from epicordon.ingest.tables.table import Table
from epicordon.settings.network import FileOptions


def read_parquet(path: Path, options: FileOptions) -> Table:
    """The columns, with the row labels that pandas stored in front."""
    try:
        with pq.ParquetFile(path) as file:
            footer = file.metadata
            limits.refuse_past(limits.ROWS, footer.num_rows, "rows")
            limits.refuse_past(limits.CELLS, footer.num_rows * footer.num_columns, "cells")
            size = sum(footer.row_group(i).total_byte_size for i in range(footer.num_row_groups))
            limits.refuse_past(limits.FILE_BYTES, size, "bytes when unpacked")
            data = file.read()
    except MemoryError:
        raise  # Arrow's is an ArrowException too.
    except (pa.ArrowException, OSError) as error:
        raise EpicordonError(
            f"the Parquet file is cut short or damaged ({str(error).strip().rstrip('.')}). "
            "Download or write it again."
        ) from None
    names = data.column_names
    index = (data.schema.pandas_metadata or {}).get("index_columns", [])
    labels = [names.index(name) for name in index if name in names]
    rest = [position for position in range(len(names)) if position not in labels]
    # What is left of a filtered frame's row numbers labels nothing, unless the frame is a matrix.
    if len(rest) != len(data):
        labels = [
            i for i in labels if not (_is_unnamed(names[i]) and pa.types.is_integer(data[i].type))
        ]
    data = data.select(labels + rest)
    return from_arrow(data, ["" if _is_unnamed(name) else name for name in data.column_names])


def _is_unnamed(name: str) -> bool:
    return name.startswith("__index_level_")
