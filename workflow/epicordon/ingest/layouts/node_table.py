"""Join a table of names, coordinates and other values to the nodes, by id."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.tables.columns import matches_columns
from epicordon.ingest.tables.ids import difference, loose_id, near_misses
from epicordon.ingest.tables.numbers import parse_numbers
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.values import blank_as_null, other_columns, typed
from epicordon.ingest.tables.vocabulary import NODE_NAMES, population_names, squeezed
from epicordon.settings.network import Columns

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


def join_nodes(ids: pa.Array, table: Table, columns: Columns) -> Joined:
    """The table's values in the order of `ids`, missing where a node has no row."""
    if not len(table):
        raise EpicordonError("it has no rows of data. Check that it was saved in full.")
    table = _with_published_header(table)
    key = _id_column(ids, table, columns.node)
    keys = table.text(key)
    roles = {"node": key} | {
        role: name
        for role in ("name", *_DEGREES)
        if (name := _role_column(table, role, getattr(columns, role), key))
    }
    population = _population_column(table, columns.population, key)
    shown = roles | ({"population": population} if population else {})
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
    renamed = population not in (None, "population")
    values |= other_columns(table, roles.values(), [*NODE_NAMES, *["population"] * renamed])
    if population and renamed:
        values["population"] = (
            values[population] if population in values else typed(table, population)
        )
    frame = pa.table(values).to_pandas() if values else pd.DataFrame(index=range(len(table)))
    frame = _one_row_a_node(frame, node_of_row, keys, table).reindex(range(len(ids)))
    return Joined(frame, _report_unmatched(ids, keys, table))


def _with_published_header(table: Table) -> Table:
    if table.has_header or not table.find("11") or not matches_columns(table, _OPENFLIGHTS_AIRPORT):
        return table
    table.summary.note("columns", "Read the columns as in OpenFlights airports.")
    headings = dict(enumerate(_OPENFLIGHTS_HEADER, 1))
    return replace(table, header=[headings.get(position, "") for position in table.positions])


def _id_column(ids: pa.Array, table: Table, label: str | None) -> str:
    """The column that holds the most of the network's ids. A usual name settles a close call."""
    if table.is_graph:
        return table.names[0]
    if label is not None:
        return table.require(label, "columns.node")
    loose_ids = {loose_id(text) for text in ids.to_pylist()}
    usual = [name for name in table.names if squeezed(name) in NODE_NAMES["node"]]
    matches: dict[str, int] = {}
    for name in dict.fromkeys([*usual, *table.names]):
        if name not in usual and max(map(matches.__getitem__, usual), default=0) == len(loose_ids):
            break
        cells = pc.unique(table.text(name)).to_pylist()
        matches[name] = len(loose_ids.intersection(map(loose_id, cells)))
    most = max(matches.values())
    if not most:
        likely = (usual or table.names)[0]
        raise EpicordonError(
            f"no column holds any of the network's ids, such as {some_of(ids[:3].to_pylist())}. "
            f"{likely!r} has {some_of(table.sample(likely)[:3])}. Use the same ids in both files."
        )
    rivals = [name for name in usual if matches[name] > 0.8 * most] or list(matches)
    most = max(matches[name] for name in rivals)
    best = [name for name in rivals if matches[name] == most]
    if any(not table.text(name).equals(table.text(best[0])) for name in best[1:]):
        raise EpicordonError(
            f"it is not evident which column holds the ids. The candidates are {some_of(best)}. "
            f"Add a line like this to the network:\n    columns: {{node: {best[0]!r}}}"
        )
    return best[0]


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


def _population_column(table: Table, label: str | None, key: str) -> str | None:
    if label is not None:
        return table.require(label, "columns.population")
    names = population_names([name for name in table.names if name != key])
    if len(names) > 1:
        # No warning, since many scenarios need no population.
        table.summary.note(
            "population",
            f"Any of {some_of(names, 12)} may be the population, so none was taken. If a scenario "
            "needs it, name one under `columns.population`.",
        )
    return names[0] if len(names) == 1 else None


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
            "row for each node.",
        )
    return frame.iloc[rows].set_index(node_of_row[rows])


def _report_unmatched(ids: pa.Array, keys: pa.ChunkedArray, table: Table) -> dict[str, str]:
    missing = ids.filter(pc.invert(pc.is_in(ids, keys.combine_chunks()))).to_pylist()
    spare = keys.filter(pc.invert(pc.is_in(keys, ids))).to_pylist()
    if spare and not table.is_graph:
        table.summary.note(
            "unused rows", f"Ignored {counted(len(spare), 'row')} for other nodes.", len(spare)
        )
    if not missing:
        return {}
    causes = {
        node: f"the table has {near!r}, which differs in {difference(node, near)}"
        for node, near in near_misses(missing, spare).items()
    }
    hint = next((f" For {node!r}, {cause}." for node, cause in causes.items()), "")
    if len(causes) > 1:
        hint += f" {len(causes):,} of them nearly match a row."
    table.summary.warn(
        "unmatched nodes",
        f"There is no row for {len(missing):,} of the network's {counted(len(ids), 'node')}: "
        f"{some_of(missing)}.{hint} Ids must be written alike in both files.",
        len(missing),
    )
    return causes
