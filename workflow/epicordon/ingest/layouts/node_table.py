"""Join a table of names, coordinates and other values to the nodes, by id."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.layouts.node_ids import POSITION, with_ids
from epicordon.ingest.layouts.roles import matches_columns
from epicordon.ingest.tables.ids import difference, near_misses, without_zeros, zeros_cure
from epicordon.ingest.tables.numbers import parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.values import blank_as_null, other_columns, typed
from epicordon.ingest.tables.vocabulary import (
    NODE_NAMES,
    YEAR,
    names_a_time,
    population_names,
    squeezed,
)
from epicordon.settings.network import NetworkOptions, listed

_DEGREES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_DECIMAL = r"-?\d+(\.\d+)?"
_OPENFLIGHTS_AIRPORT = (
    r"\d+",
    None,
    None,
    None,
    r"\w{3}|\\N|",
    r"\w{3,4}|\\N|",
    _DECIMAL,
    _DECIMAL,
)
_OPENFLIGHTS_HEADER = ["openflights_id", "name", "city", "country", "iata", "icao", "latitude"]
_OPENFLIGHTS_HEADER += ["longitude", "altitude", "utc_offset", "dst", "time_zone", "type", "source"]


@dataclass(frozen=True)
class Joined:
    """A table's values for each node."""

    values: pd.DataFrame
    unmatched: dict[str, str] = field(default_factory=dict)
    """For each node that has no row but nearly has, the likely cause."""


def join_nodes(
    ids: pa.Array, table: Table, options: NetworkOptions, order: Sequence[object] | None = None
) -> Joined:
    """The table's values in the order of `ids`, missing where a node has no row.

    `order` has a matrix's nodes in the order of its rows, for a table that has no ids.
    """
    if not len(table):
        raise EpicordonError("it has no rows of data. Check that it was saved in full.")
    columns, by_position = options.columns, bool(options.labels or options.node_options.labels)
    table, key = with_ids(_with_published_header(table), ids, columns.node, order, by_position)
    keys = without_zeros(table.text(key)) if options.ids == "number" else table.text(key)
    roles = {"node": key} | {
        role: name
        for role in ("name", *_DEGREES)
        if (name := _role_column(table, role, getattr(columns, role), key))
    }
    people = _population_columns(table, listed(columns.population), key)
    shown = roles | ({"population": " + ".join(people)} if people else {})
    if len(shown) > 1 or not table.is_graph:
        taken = ", ".join(f"{name!r} as the {role}" for role, name in shown.items())
        table.summary.note("columns", f"Took {taken}.".replace("as the node", "as the id"))

    node_of_row = pc.index_in(keys, ids).fill_null(-1).to_numpy()
    values: dict[str, Floats | pa.ChunkedArray] = {}
    for role, name in list(roles.items())[1:]:
        values[role] = (
            _degrees(table, name, role, node_of_row >= 0)
            if role in _DEGREES
            else blank_as_null(table.text(name))
        )
    # The population's column also stays under its own name, for `{column: NAME}`.
    renamed = people not in ([], ["population"])
    values |= other_columns(table, roles.values(), [*NODE_NAMES, *["population"] * renamed])
    if renamed:
        parts = [values[n] if n in values else typed(table, n) for n in people]
        values["population"] = _added_up(parts, people)
    frame = pa.table(values).to_pandas() if values else pd.DataFrame(index=range(len(table)))
    frame = _one_row_a_node(frame, node_of_row, keys, table).reindex(range(len(ids)))
    if people and not columns.population:
        _warn_of_thousands(frame["population"], people[0], table)
    return Joined(frame, _report_unmatched(ids, keys, table))


def _with_published_header(table: Table) -> Table:
    if table.has_header or not table.find("11") or not matches_columns(table, _OPENFLIGHTS_AIRPORT):
        return table
    table.summary.note("columns", "Read the columns as in OpenFlights airports.")
    headings = dict(enumerate(_OPENFLIGHTS_HEADER, 1))
    return replace(table, header=[headings.get(position, "") for position in table.positions])


def _role_column(table: Table, role: str, label: str | None, key: str) -> str | None:
    if label is not None:
        return table.require(label, f"columns.{role}")
    names = [name for name in table.names if squeezed(name) in NODE_NAMES[role] and name != key]
    names = [name for name in names if squeezed(name) == role] or names
    if len(names) > 1:
        table.summary.warn(
            "columns",
            f"Any of {some_of(names)} may be the {role}, so none was used. Choose with "
            f"`columns: {{{role}: {names[0]!r}}}`.",
        )
    return names[0] if len(names) == 1 else None


def _population_columns(table: Table, labels: list[str], key: str) -> list[str]:
    if labels:
        return [table.require(label, "columns.population") for label in labels]
    others = [name for name in table.names if name != key]
    if key == POSITION and table.header == ["", POSITION]:
        return others
    names = population_names(others)
    if len(names) == 1:
        return names
    if names := names or [name for name in others if YEAR.fullmatch(name)]:
        # No warning, since many scenarios need no population.
        table.summary.note(
            "population",
            f"The population may be in {some_of(names, 12)}. If a scenario needs it, name its "
            "column as `columns.population`.",
        )
    return []


def _warn_of_thousands(people: pd.Series, name: str, table: Table) -> None:
    """Whole people counted in thousands have three decimals. Modelled estimates have more."""
    if not pd.api.types.is_float_dtype(people):
        return
    known = people.dropna().to_numpy()
    is_whole = known == np.rint(known)
    if 2 * is_whole.sum() < len(known) and np.array_equal(known, known.round(3)):
        table.summary.warn(
            "population",
            f"{name!r} has fractions, such as {known[~is_whole][0]:.10g}, so it may count "
            "thousands or shares. Populations must count people. `columns.population` confirms "
            "that it does.",
        )


def _added_up(parts: list[Floats | pa.ChunkedArray], names: list[str]) -> Floats | pa.ChunkedArray:
    if len(parts) == 1:
        return parts[0]
    for name, part in zip(names, parts, strict=True):
        if not isinstance(part, np.ndarray):
            raise EpicordonError(
                f"`columns.population` adds up {name!r}, which holds more than numbers. Mend it, "
                "or list its marks under `missing`."
            )
    return np.sum(parts, axis=0)


def _degrees(table: Table, name: str, role: str, in_use: np.ndarray) -> Floats:
    column = table.column(name)
    # No coordinate has thousands, so either mark is a decimal one.
    cells = pc.replace_substring(trimmed(column), ",", ".")
    values = parse_numbers(cells, Table([], [], table.place, decimal="."), role).values
    lowest, highest = _DEGREES[role]
    valid = (values >= lowest) & (values <= highest)
    faulty = np.flatnonzero(in_use & ~valid & as_mask(pc.is_valid(blank_as_null(cells))))
    if faulty.size:
        table.summary.warn(
            "coordinates",
            f"Left out the {role} of {counted(faulty.size, 'node')}: {table.place(faulty[0])} has "
            f"{table.text(name)[faulty[0]].as_py()!r}. Give degrees from {lowest} to {highest}.",
            faulty.size,
        )
    return np.where(valid, np.where(values > 180, values - 360, values), np.nan)


def _one_row_a_node(
    frame: pd.DataFrame, node_of_row: Indices, keys: pa.ChunkedArray, table: Table
) -> pd.DataFrame:
    rows = np.flatnonzero(node_of_row >= 0)
    repeats = frame.iloc[rows].assign(node=node_of_row[rows]).duplicated()
    if count := repeats.sum():
        table.summary.note("merged rows", f"Dropped {counted(count, 'repeated row')}.", count)
    rows = rows[~repeats.to_numpy()]
    clashes = rows[pd.Index(node_of_row[rows]).duplicated()]
    if clashes.size:
        first = int(np.argmax(node_of_row == node_of_row[clashes[0]]))
        raise table.fault(
            clashes[0],
            f"{keys[first].as_py()!r} is also on {table.place(first)}, with other values. Keep one "
            f"row for each node{_ways_to_choose(table, node_of_row)}.",
        )
    return frame.iloc[rows].set_index(node_of_row[rows])


def _ways_to_choose(table: Table, node_of_row: Indices) -> str:
    """The columns that seem to tell apart the rows of a node, such as a year, in a clause."""
    rows, found = table.only(node_of_row >= 0), []
    nodes = node_of_row[node_of_row >= 0]
    for name in rows.names:
        cells = pd.Series(rows.text(name).to_pandas())
        values = sorted(cells.unique())
        recur = len(values) <= len(cells) / 2 or names_a_time(name)
        if recur and (cells.groupby(nodes).nunique() > 1).any():
            found.append((len(values), f"{name!r} has {some_of(values, 6)}"))
    choices = "; ".join(text for _, text in sorted(found)[:4])
    return f", with `where`: {choices}" if found else ""


def _report_unmatched(ids: pa.Array, keys: pa.ChunkedArray, table: Table) -> dict[str, str]:
    missing = ids.filter(pc.invert(pc.is_in(ids, keys.combine_chunks()))).to_pylist()
    spare = keys.filter(pc.invert(pc.is_in(keys, ids))).to_pylist()
    if spare and not table.is_graph:
        table.summary.note(
            "unused rows", f"Ignored {counted(len(spare), 'row')} for other nodes.", len(spare)
        )
    if not missing:
        return {}
    close = near_misses(missing, spare)
    causes = {
        node: f"the table has {near!r}, which differs in {difference(node, near)}"
        for node, near in close.items()
    }
    cure = next((f": {zeros_cure(*pair)}" for pair in close.items()), "")
    hint = next((f" For {node!r}, {cause}." for node, cause in causes.items()), "")
    if len(causes) > 1:
        hint += f" {len(causes):,} of them nearly match a row."
    table.summary.warn(
        "unmatched nodes",
        f"There is no row for {len(missing):,} of the network's {counted(len(ids), 'node')}: "
        f"{some_of(missing)}.{hint} Ids must be the same in both files{cure}.",
        len(missing),
    )
    return causes
