"""Tables from objects in memory: DataFrames, NetworkX graphs, and NumPy or SciPy matrices."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import scipy.sparse as sp

from epicordon.base.errors import EpicordonError
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.numbers import EXACT
from epicordon.ingest.tables.table import Table, is_text
from epicordon.settings.network import FileOptions

# Not ArrowException, which includes running out of memory.
_WRONG_TYPE = (pa.ArrowInvalid, pa.ArrowNotImplementedError, TypeError)


def table_from(given: Any, options: FileOptions) -> Table:
    """The table of a DataFrame, a graph, a matrix or a vector."""
    if isinstance(given, np.ndarray) and given.ndim == 1:
        given = pd.DataFrame(given)
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame):
        return _from_frame(given)
    if sp.issparse(given) or isinstance(given, np.ndarray):
        return from_matrices({"weight": given}, first_id=int(options.labels == "position"))
    # Only someone who has imported NetworkX can hold one of its graphs.
    if (networkx := sys.modules.get("networkx")) and isinstance(given, networkx.Graph):
        return from_graph(given)
    raise EpicordonError(
        f"a {type(given).__name__} cannot be read. Give a path, a pandas DataFrame, a NetworkX "
        "graph, or a NumPy or SciPy matrix."
    )


def from_arrow(data: pa.Table, header: list[str]) -> Table:
    """A table with typed columns. Those that hold lists or records are left out."""
    summary, columns, headings = Summary(), [], []
    for heading, column in zip(header, data.columns, strict=True):
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        try:
            if not is_text(column) and not _is_plain(column.type):
                column = column.cast(pa.float64() if _is_fraction(column.type) else pa.string())
        except _WRONG_TYPE:
            summary.note("columns", f"Ignored {heading!r}, which holds neither text nor numbers.")
            continue
        columns.append(column)
        headings.append(heading.strip())
    return Table(columns, headings, lambda row: f"row {row + 1}", summary)


def from_graph(graph: Any) -> Table:
    """A graph's edges and nodes, with their attributes."""
    names = {node: label_text(node) for node in graph}
    seen: dict[str, Any] = {}
    for node, name in names.items():
        if (twin := seen.setdefault(name.strip(), node)) is not node:
            raise EpicordonError(
                f"the nodes {twin!r} and {node!r} have the same id as text. Rename one of them."
            )
    edges = list(graph.edges(data=True))
    ends = [[names[edge[side]] for edge in edges] for side in (0, 1)]
    table = _with_attributes(
        dict(zip(("source", "target"), ends, strict=True)),
        [{**graph.graph.get("edge_default", {}), **edge[2]} for edge in edges],
    )
    table.place = lambda row: f"the edge from {ends[0][row]!r} to {ends[1][row]!r}"
    table.undirected = not graph.is_directed()
    ids = list(names.values())
    table.nodes = _with_attributes(
        {"node": ids},
        [{**graph.graph.get("node_default", {}), **values} for _, values in graph.nodes(data=True)],
    )
    table.nodes.place = lambda row: f"the node {ids[row]!r}"
    return table


def from_matrices(
    matrices: Mapping[str, Any], first_id: int = 1, labels: Sequence[str] | None = None
) -> Table:
    """The entry in row i and column j is the edge from i to j, as in NetworkX.

    Each matrix gets a column of its own, which is zero in the rows of the others.
    """
    parts = [_entries(matrix) for matrix in matrices.values()]
    size = parts[0].shape[0]
    if {part.shape[0] for part in parts} != {size}:
        raise EpicordonError("the matrices differ in size, so they cannot be added up. Name one.")
    rows = np.concatenate([part.row for part in parts]).astype(int)
    columns = np.concatenate([part.col for part in parts]).astype(int)
    weights = [
        np.concatenate([other.data if other is part else np.zeros(other.nnz) for other in parts])
        for part in parts
    ]
    ends = [
        end + first_id if labels is None else pa.array(labels).take(end) for end in (rows, columns)
    ]
    table = Table(
        [pa.chunked_array([part]) for part in (*ends, *weights)],
        ["row", "column", *matrices],
        lambda entry: f"row {rows[entry] + first_id}, column {columns[entry] + first_id}",
        is_graph=True,
        order=labels or range(first_id, first_id + size),
    )
    if labels is None:
        table.summary.note("ids", f"The ids are the matrix's row numbers, from {first_id}.")
    return table


def _entries(matrix: Any) -> sp.coo_array:
    require_square(matrix.shape)
    if matrix.dtype.kind not in "biuf":
        kind = "complex" if matrix.dtype.kind == "c" else "not all numbers"
        raise EpicordonError(f"the matrix is {kind}. Give real weights.")
    matrix = matrix.astype(float)
    return sp.coo_array(matrix.filled(np.nan) if np.ma.isMaskedArray(matrix) else matrix)


def require_square(shape: Sequence[int]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise EpicordonError(
            f"the matrix is not square: it is {' by '.join(map(str, shape))}. Give each node one "
            "row and one column."
        )


def _from_frame(frame: pd.DataFrame) -> Table:
    index, labels = frame.index, list(frame.columns)
    parts = [frame.iloc[:, position] for position in range(len(labels))]
    header = [label_text(label) for label in labels]
    is_labelled = any(index.names) or not pd.api.types.is_integer_dtype(index)
    # Row numbers are labels only in a matrix, where the columns have the same ones.
    is_matrix = len(index) > 1 and len(index) == len(labels) and set(index) == set(labels)
    numbered = labels == list(range(len(labels)))
    if is_matrix and numbered and len(labels) <= 3:
        is_matrix = False
    if is_labelled or is_matrix:
        parts = [index.get_level_values(level) for level in range(index.nlevels)] + parts
        header = ["" if name is None else label_text(name) for name in index.names] + header
    elif numbered:
        header = [""] * len(labels)
    data = pa.Table.from_arrays([_column(part) for part in parts], header)
    table = from_arrow(data, header)
    table.place = lambda row: f"row {index[row : row + 1].tolist()[0]!r}"
    return table


def _with_attributes(ids: dict[str, list[str]], records: list[Mapping[Any, Any]]) -> Table:
    keys = sorted({key for record in records for key in record}, key=str)
    columns = [pa.array(column, pa.string()) for column in ids.values()]
    columns += [
        _column(pd.Series([record.get(key) for record in records], dtype=object)) for key in keys
    ]
    header = [*ids, *map(str, keys)]
    table = from_arrow(pa.Table.from_arrays(columns, header), header)
    table.is_graph = True
    return table


def _column(values: pd.Series | pd.Index) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (*_WRONG_TYPE, OverflowError):
        return pa.array([_mixed_cell(cell) for cell in values], pa.string())


def _mixed_cell(cell: Any) -> str | None:
    if pd.isna(cell) is True:
        return None
    return label_text(cell) + EXACT if isinstance(cell, float) else str(cell)


def label_text(value: Any) -> str:
    """An id or a heading of any type, as text."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _is_plain(kind: pa.DataType) -> bool:
    return pa.types.is_primitive(kind) and not pa.types.is_null(kind)


def _is_fraction(kind: pa.DataType) -> bool:
    return pa.types.is_decimal(kind) and kind.scale > 0
