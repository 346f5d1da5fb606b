"""Read a table that has a row for each edge."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.tables.columns import Roles, find_roles
from epicordon.ingest.tables.ids import encode, refuse_bad_ids, shared_codes
from epicordon.ingest.tables.numbers import describe_fault, parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.totals import total_rows
from epicordon.ingest.tables.values import other_columns
from epicordon.settings.network import NetworkOptions

# Seconds since 1970, for the years 1990 to 2040.
_TIMESTAMPS = (6.3e8, 2.2e9)


def read_edge_list(table: Table, options: NetworkOptions) -> EdgeRows:
    """Check every row's ids and weight, and leave out rows of totals."""
    roles = find_roles(table, options)
    weight = f"{roles.weight!r} as the weight" if roles.weight else "the weight 1 for each row"
    table.summary.note(
        "columns",
        f"Took {roles.source!r} as the source and {roles.target!r} as the target ({roles.basis}), "
        f"with {weight}.",
    )
    ids, (sources, targets) = shared_codes(
        encode(table.column(roles.source)), encode(table.column(roles.target))
    )
    numbers = None
    if roles.weight is not None:
        numbers = parse_numbers(table.column(roles.weight), table, repr(roles.weight))
    weights = np.ones(len(table)) if numbers is None else numbers.values

    totals = total_rows(table, ids, sources, targets, weights)
    refuse_bad_ids(table, roles.source, ids, sources, ~totals)
    refuse_bad_ids(table, roles.target, ids, targets, ~totals)
    faulty = np.flatnonzero(~((weights >= 0) & (weights < np.inf)) & ~totals)
    if numbers and roles.weight and faulty.size:
        row = faulty[0]
        cell = trimmed(table.column(roles.weight)[row : row + 1])[0].as_py()
        raise table.fault(
            row,
            f"the weight in {roles.weight!r} {describe_fault(cell, numbers, row)}"
            f"{more_like_it(faulty.size)}",
        )
    _refuse_timestamps(table, options, roles, weights)

    used = (roles.source, roles.target, roles.weight)
    values = other_columns(table, used, ("source", "target", "weight"))
    rows = EdgeRows(ids, sources, targets, weights, values, _undirected(table))
    return rows.take(np.flatnonzero(~totals)) if totals.any() else rows


def _undirected(table: Table) -> bool | Mask:
    """Gephi's edge tables say it for each row, in the column Type."""
    if name := table.find("type"):
        kind = pc.utf8_lower(table.text(name))
        if pc.all(pc.is_in(kind, pa.array(["directed", "undirected"]))).as_py():
            return as_mask(pc.equal(kind, "undirected"))
    return table.undirected


def _refuse_timestamps(
    table: Table, options: NetworkOptions, roles: Roles, weights: Floats
) -> None:
    """Lists of contacts often have no header, and a time where others have the weight."""
    if table.has_header or roles.weight is None or options.columns.weight is not None:
        return
    if _TIMESTAMPS[0] < weights.min() and weights.max() < _TIMESTAMPS[1]:
        raise EpicordonError(
            f"{roles.weight} looks like times, in seconds since 1970, and not like weights. Add "
            f"`count_rows: true` to count the rows, or `columns: {{weight: "
            f"{roles.weight.split()[-1]}}}` if these are weights."
        )
