"""Files of named arrays: Open Matrix (OMX) and MATLAB. SciPy reads MATLAB's, and h5py the rest."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.ingest import limits
from epicordon.ingest.tables.memory import from_matrices, label_text
from epicordon.ingest.tables.table import Table
from epicordon.settings.network import Columns, FileOptions, listed


def read_omx(path: Path, options: FileOptions) -> Table:
    """`columns.weight` chooses among the matrices, and `columns.source` among the lookups."""
    columns = getattr(options, "columns", Columns())
    with _reading("Open Matrix"), _h5py().File(path, "r") as file:
        if "OMX_VERSION" not in file.attrs and not {"data", "lookup"} <= set(file):
            raise EpicordonError(
                "this is HDF5, but not an Open Matrix (OMX) file. Save the table as CSV or Parquet."
            )
        matrices = _chosen(dict(file["data"]), listed(columns.weight), "matrices", "weight")
        size = next(iter(matrices.values())).shape[0]
        lookups = {
            name: ids
            for name, lookup in file.get("lookup", {}).items()
            if len(set(ids := [*map(label_text, lookup[()].tolist())])) == len(ids) == size
        }
        arrays = {name: _loaded(matrix) for name, matrix in matrices.items()}
    if options.labels == "position" or not (lookups or columns.source):
        return from_matrices(arrays)
    ((name, ids),) = _chosen(lookups, listed(columns.source)[:1], "lookups", "source").items()
    table = from_matrices(arrays, labels=ids)
    table.header[0] = name
    table.summary.note("ids", f"The ids are from the lookup {name!r}.")
    return table


def read_matlab(path: Path, options: FileOptions) -> Table:
    """`columns.weight` chooses among the square matrices, with dots for those in a struct."""
    wanted = listed(getattr(options, "columns", Columns()).weight)
    with _reading("MATLAB"):
        if scipy.io.matlab.matfile_version(path, appendmat=False)[0] < 2:
            variables = scipy.io.loadmat(path, appendmat=False, simplify_cells=True)
            arrays = _chosen(dict(_squares(variables)), wanted, "square matrices", "weight")
        else:
            with _h5py().File(path, "r") as file:
                found = _chosen(dict(_squares(file)), wanted, "square matrices", "weight")
                # MATLAB stores a matrix column by column.
                arrays = {name: a if sp.issparse(a) else _loaded(a).T for name, a in found.items()}
    return from_matrices(arrays)


def _squares(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if name.startswith(("#", "__")):
            continue
        if rows := getattr(value, "attrs", {}).get("MATLAB_sparse"):
            parts = tuple(_loaded(value[part]) for part in ("data", "ir", "jc"))
            value = sp.csc_array(parts, shape=(int(rows), len(parts[2]) - 1))
        shape = list(getattr(value, "shape", ()))
        if len(shape) == 2 and shape[0] == shape[1] > 1 and value.dtype.kind in "biufc":
            yield prefix + name, value
        elif isinstance(value, Mapping) and not sp.issparse(value):
            yield from _squares(value, f"{prefix}{name}.")


def _chosen(found: dict[str, Any], wanted: list[str], things: str, role: str) -> dict[str, Any]:
    for name in wanted:
        if name not in found:
            raise EpicordonError(f"none of its {things} is called {name!r}. {suggest(name, found)}")
    if not found:
        raise EpicordonError(f"it holds no {things}. Save the flows as one, or as CSV.")
    if not wanted and len(found) > 1:
        raise EpicordonError(
            f"it holds several {things}: {some_of(found, 20)}. Choose with `columns.{role}`."
        )
    return {name: found[name] for name in wanted or found}


def _loaded(dataset: Any) -> np.ndarray:
    limits.refuse_past(limits.CELLS, dataset.size, "cells")
    return dataset[()]


def _h5py() -> Any:
    try:
        import h5py
    except ImportError:
        raise EpicordonError(
            "OMX files, and MATLAB's from version 7.3, need h5py. Run `pip install h5py`, or "
            "install epicordon with its extra `hdf5`."
        ) from None
    return h5py


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except (EpicordonError, MemoryError):
        raise
    # Neither library has one class for what a damaged file makes it raise.
    except Exception as error:
        raise EpicordonError(
            f"the {kind} file is cut short or damaged ({error}). Download or save it again."
        ) from None
