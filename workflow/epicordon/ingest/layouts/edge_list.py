"""Read a table that has a row for each edge."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError
from epicordon.base.wording import counted
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.layouts.roles import Roles, find_roles
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.tables.compound import joined_ids, part_widths
from epicordon.ingest.tables.filtering import among, note_dropped_nodes, withheld
from epicordon.ingest.tables.ids import as_read, encode, refuse_bad_ids, shared_codes
from epicordon.ingest.tables.numbers import Numbers, describe_fault, parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.totals import total_rows
from epicordon.ingest.tables.values import other_columns
from epicordon.settings.network import NetworkOptions, listed

_ENDS = ("source", "target")


def read_edge_list(table: Table, options: NetworkOptions) -> EdgeRows:
    """Check every row's ids and weight, and leave out rows of totals."""
    given = {
        role: [table.require(label, f"columns.{role}") for label in labels]
        for role in (*_ENDS, "weight")
        if (labels := listed(getattr(options.columns, role)))
    }
    parts = [name for end in _ENDS if len(given.get(end, ())) > 1 for name in given[end]]
    if parts:
        table, given = _with_joined_ends(table, given)
    roles = find_roles(table, given, parts, options)
    weight = " + ".join(map(repr, roles.weights))
    table.summary.note(
        "columns",
        f"Took {roles.source!r} as the source and {roles.target!r} as the target ({roles.basis}), "
        f"with {f'{weight} as the weight' if weight else 'the weight 1 for each row'}.",
    )
    table = _wanted_rows(table, roles, options)
    ends = [table.column(name) for name in (roles.source, roles.target)]
    # Arrow does these on one core each, and lets go of Python's lock meanwhile.
    with ThreadPoolExecutor(1) as aside:
        coded = aside.submit(lambda: shared_codes(*(encode(end, options.ids) for end in ends)))
        numbers = {n: parse_numbers(table.column(n), table, repr(n)) for n in roles.weights}
    ids, (sources, targets) = coded.result()
    weights = _sum([part.values for part in numbers.values()], len(table))

    totals = total_rows(table, ids, sources, targets, weights)
    refuse_bad_ids(table, roles.source, ids, sources, ~totals)
    refuse_bad_ids(table, roles.target, ids, targets, ~totals)
    for name, part in numbers.items():
        _refuse_bad_weights(table, name, part, ~totals)

    values = other_columns(table, (roles.source, roles.target, *roles.weights), (*_ENDS, "weight"))
    rows = EdgeRows(ids, sources, targets, weights, values, _undirected(table))
    return rows.take(np.flatnonzero(~totals)) if totals.any() else rows


def _with_joined_ends(
    table: Table, given: dict[str, list[str]]
) -> tuple[Table, dict[str, list[str]]]:
    split = {end: given[end] for end in _ENDS if len(given.get(end, ())) > 1}
    for end, names in split.items():
        # Both ends are padded alike, or one node would get two ids.
        alike = [other for other in split.values() if len(other) == len(names)]
        name = " + ".join(names)
        table = table.with_column(name, joined_ids(table, names, part_widths(table, *alike)))
        given = given | {end: [name]}
    return table, given


def _wanted_rows(table: Table, roles: Roles, options: NetworkOptions) -> Table:
    """All but the rows of `drop_nodes` and those whose weight is withheld."""
    if not options.drop_nodes and not table.missing:
        return table
    dropped, hidden = np.zeros((2, len(table)), dtype=bool)
    if unwanted := as_read(options.drop_nodes, options.ids):
        ids, ends = shared_codes(
            *(encode(table.column(name), options.ids) for name in (roles.source, roles.target))
        )
        is_unwanted = among(ids, unwanted)
        dropped = is_unwanted[ends[0]] | is_unwanted[ends[1]]
        rows = f", with {counted(dropped.sum(), 'row')}"
        note_dropped_nodes(table, set(ids.to_pylist()), unwanted, rows)
    for name in roles.weights:
        hidden |= withheld(table, table.column(name)) & ~dropped
    if count := hidden.sum():
        table.summary.note(
            "withheld values",
            f"Skipped {counted(count, 'row')} with a withheld weight, from "
            f"{table.place(int(hidden.argmax()))}.",
            count,
        )
    if (dropped | hidden).all():
        raise EpicordonError("`drop_nodes` and `missing` leave no row. Check them.")
    return table.only(~dropped & ~hidden)


def _sum(parts: list[Floats], size: int) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return sum(parts[1:], parts[0]) if parts else np.ones(size)


def _refuse_bad_weights(table: Table, name: str, numbers: Numbers, rows: Mask) -> None:
    faulty = np.flatnonzero(~((numbers.values >= 0) & (numbers.values < np.inf)) & rows)
    if faulty.size:
        row = faulty[0]
        cell = trimmed(table.column(name)[row : row + 1])[0].as_py()
        fault = describe_fault(cell, numbers, row, may_be_withheld=True)
        raise table.fault(row, f"the weight in {name!r} {fault}{more_like_it(faulty.size)}")


def _undirected(table: Table) -> bool | Mask:
    """Gephi's edge tables say it for each row, in the column Type."""
    if name := table.find("type"):
        kind = pc.utf8_lower(table.text(name))
        if pc.all(pc.is_in(kind, pa.array(["directed", "undirected"]))).as_py():
            return as_mask(pc.equal(kind, "undirected"))
    return table.undirected
