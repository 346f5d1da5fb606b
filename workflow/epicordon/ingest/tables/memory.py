"""Tables from objects in memory: DataFrames, NetworkX graphs and SciPy sparse matrices."""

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


def table_from(given: Any) -> Table:
    """The table of a DataFrame, a graph or a sparse matrix."""
    if isinstance(given, pd.DataFrame):
        return _from_frame(given)
    if sp.issparse(given):
        return from_sparse(given, first_id=0)
    # Only someone who has imported NetworkX can hold one of its graphs.
    if (networkx := sys.modules.get("networkx")) and isinstance(given, networkx.Graph):
        return from_graph(given)
    raise EpicordonError(
        f"a {type(given).__name__} cannot be read. Give a path, a pandas DataFrame, a NetworkX "
        "graph or a SciPy sparse matrix."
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
        except pa.ArrowException:
            summary.note("columns", f"Ignored {heading!r}, which holds neither text nor numbers.")
            continue
        columns.append(column)
        headings.append(heading.strip())
    return Table(columns, headings, lambda row: f"row {row + 1}", summary)


def from_graph(graph: Any) -> Table:
    """A graph's edges and nodes, with their attributes."""
    names = {node: _label(node) for node in graph}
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


def from_sparse(matrix: Any, first_id: int) -> Table:
    """The entry in row i and column j is the edge from i to j, as in NetworkX."""
    require_square(matrix.shape)
    entries = sp.coo_array(matrix)
    if np.iscomplexobj(entries):
        raise EpicordonError("the matrix is complex. Give real weights.")
    rows, columns = entries.row.astype(int) + first_id, entries.col.astype(int) + first_id
    table = Table(
        [pa.chunked_array([part]) for part in (rows, columns, entries.data.astype(float))],
        ["row", "column", "weight"],
        lambda entry: f"row {rows[entry]}, column {columns[entry]}",
        is_graph=True,
    )
    table.summary.note("ids", f"The ids are the matrix's row numbers, from {first_id}.")
    return table


def require_square(shape: Sequence[int]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise EpicordonError(
            f"the matrix is not square: it is {' by '.join(map(str, shape))}. Give each node one "
            "row and one column."
        )


def _from_frame(frame: pd.DataFrame) -> Table:
    index, labels = frame.index, list(frame.columns)
    parts = [frame.iloc[:, position] for position in range(len(labels))]
    header = [_label(label) for label in labels]
    is_labelled = any(index.names) or not pd.api.types.is_integer_dtype(index)
    # Row numbers are labels only in a matrix, where the columns have the same ones.
    is_matrix = len(index) > 1 and len(index) == len(labels) and set(index) == set(labels)
    numbered = labels == list(range(len(labels)))
    if is_matrix and numbered and len(labels) <= 3:
        is_matrix = False
    if is_labelled or is_matrix:
        parts = [index.get_level_values(level) for level in range(index.nlevels)] + parts
        header = ["" if name is None else _label(name) for name in index.names] + header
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
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array([_mixed_cell(cell) for cell in values], pa.string())


def _mixed_cell(cell: Any) -> str | None:
    if pd.isna(cell) is True:
        return None
    return _label(cell) + EXACT if isinstance(cell, float) else str(cell)


def _label(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _is_plain(kind: pa.DataType) -> bool:
    return pa.types.is_primitive(kind) and not pa.types.is_null(kind)


def _is_fraction(kind: pa.DataType) -> bool:
    return pa.types.is_decimal(kind) and kind.scale > 0
