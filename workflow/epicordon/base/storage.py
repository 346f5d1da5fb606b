"""Parquet tables stamped with a format version."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from epicordon import __version__
from epicordon.base.atomic import atomic
from epicordon.base.errors import EpicordonError

FORMAT_VERSION = 2
_BUFFER_BYTES = 2**18
_FORMAT_KEY = b"epicordon.format_version"
_RECORD_KEY = b"epicordon.record"


def write_table(
    frame: pd.DataFrame, path: Path | str, record: Mapping[str, Any] | None = None
) -> None:
    """Store a table, with `record` (anything JSON can hold) in its metadata."""
    table = _as_arrow(frame)
    metadata = {
        **(table.schema.metadata or {}),
        _FORMAT_KEY: str(FORMAT_VERSION),
        _RECORD_KEY: json.dumps({"epicordon": __version__, **(record or {})}, default=str),
    }
    # A dictionary of real numbers takes time to build, and seldom saves room.
    repeating = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
    with atomic(path) as scratch, pa.output_stream(scratch, None, _BUFFER_BYTES) as file:
        table = table.replace_schema_metadata(metadata)
        pq.write_table(table, file, use_dictionary=repeating, write_statistics=False)


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    """Plain columns read back as they are, with no need of the costly notes that pandas adds."""
    columns = {}
    for name, column in frame.items():
        is_number = isinstance(column.dtype, np.dtype) and column.dtype.kind in "bif"
        if not isinstance(name, str) or not (is_number or column.dtype == "str"):
            return pa.Table.from_pandas(frame, preserve_index=False)
        columns[name] = pa.array(column.values, from_pandas=True)
    return pa.table(columns)


def read_table(path: Path | str) -> pd.DataFrame:
    """Load a table that `write_table` stored."""
    with _opened(path) as file:
        return file.read().to_pandas()


def read_record(path: Path | str) -> dict[str, Any]:
    """Load only the record that was stored with a table."""
    with _opened(path) as file:
        return json.loads((file.schema_arrow.metadata or {}).get(_RECORD_KEY, b"{}"))


@contextmanager
def _opened(path: Path | str) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path) as file:
            version = int((file.schema_arrow.metadata or {}).get(_FORMAT_KEY, 1))
            if version > FORMAT_VERSION:
                raise EpicordonError(
                    f"{path} has format version {version}, and this epicordon reads up to "
                    f"{FORMAT_VERSION}. Upgrade epicordon."
                )
            yield file
    except MemoryError:
        raise  # Arrow's own is an ArrowException too, and the file is not at fault.
    except (OSError, pa.ArrowException) as error:
        raise EpicordonError(
            f"{path} cannot be read ({error}). Delete it and run the workflow again."
        ) from None
