"""Parquet tables stamped with a format version."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from epicordon import __version__
from epicordon.base.atomic import atomic
from epicordon.base.errors import EpicordonError

FORMAT_VERSION = 2
_FORMAT_KEY = b"epicordon.format_version"
_RECORD_KEY = b"epicordon.record"


def write_table(
    frame: pd.DataFrame, path: Path | str, record: Mapping[str, Any] | None = None
) -> None:
    """Store a table, with `record` (anything JSON can hold) in its metadata."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    metadata = {
        **table.schema.metadata,
        _FORMAT_KEY: str(FORMAT_VERSION),
        _RECORD_KEY: json.dumps({"epicordon": __version__, **(record or {})}, default=str),
    }
    with atomic(path) as scratch:
        pq.write_table(table.replace_schema_metadata(metadata), scratch)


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
