"""Find which node each row of a node table is about."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.faults import lines_to_add
from epicordon.ingest.tables.clues import Clues
from epicordon.ingest.tables.compound import joined_like
from epicordon.ingest.tables.ids import loose_id
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.vocabulary import NODE_NAMES, names_a_quantity, names_an_id, squeezed
from epicordon.settings.network import listed

_JOINED_COLUMNS = 12
POSITION = "row number"


def with_ids(
    table: Table,
    ids: pa.Array,
    labels: str | list[str] | None,
    order: Sequence[object] | None,
    by_position: bool,
) -> tuple[Table, str]:
    """The table and the name of its id column, which is added if it must be made.

    `labels` is `columns.node`, and `order` has a matrix's nodes in the order of its rows.
    """
    if table.is_graph:
        return table, table.names[0]
    names = [table.require(label, "columns.node") for label in listed(labels)]
    if len(names) == 1:
        return table, names[0]
    if names:
        name, (keys, matches) = " + ".join(names), joined_like(table, names, ids)
        if not matches:
            raise EpicordonError(
                f"{name} gives {some_of(keys[:3].to_pylist())}, and the network has ids such as "
                f"{some_of(ids[:3].to_pylist())}. Check `columns.node`."
            )
        return table.with_column(name, keys), name
    wanted = {loose_id(text) for text in ids.to_pylist()}
    if by_position and not _has_all_ids(table, wanted):
        return _numbered(table, ids, order), POSITION
    return table, _id_column(table, ids, wanted)


def _usual(table: Table) -> list[str]:
    return [name for name in table.names if squeezed(name) in NODE_NAMES["node"]]


def _values(table: Table, name: str) -> set[str]:
    return set(map(loose_id, pc.unique(table.text(name)).to_pylist()))


def _has_all_ids(table: Table, wanted: set[str]) -> bool:
    """Whether ids would be overruled by taking the rows in order."""
    are_numbers = all(map(str.isdigit, wanted))
    names = [name for name in table.names if names_an_id(name) or not are_numbers]
    return any(wanted <= _values(table, name) for name in names)


def _numbered(table: Table, ids: pa.Array, order: Sequence[object] | None) -> Table:
    if len(table) == 1 and not table.has_header:
        across = [table.text(name).combine_chunks() for name in table.names]
        table = Table(
            [pa.chunked_array(across)], [""], lambda cell: f"cell {cell + 1}", table.summary
        )
    if order is not None and len(order) != len(table):
        raise EpicordonError(
            f"it has {counted(len(table), 'row')}, and the matrix has {len(order):,}, so they "
            "cannot be matched by position. Give a row for each row of the matrix."
        )
    keys = pa.array(map(str, order or range(1, len(table) + 1)), pa.string())
    if len(strangers := ids.filter(pc.invert(pc.is_in(ids, keys)))):
        raise EpicordonError(
            f"its rows are numbered from 1 to {len(table):,}, and the network has "
            f"{some_of(strangers.to_pylist())}. Give the table a column of ids."
        )
    return table.with_column(POSITION, pa.chunked_array([keys]))


def _id_column(table: Table, ids: pa.Array, wanted: set[str]) -> str:
    """The column that holds the most of the network's ids. A usual name settles a close call."""
    usual = _usual(table)
    matches: dict[str, int] = {}
    for name in dict.fromkeys([*usual, *table.names]):
        if name not in usual and len(wanted) in (matches.get(other) for other in usual):
            break
        values = _values(table, name)
        if (shared := wanted & values) and not _overlaps_by_chance(table, name, values, wanted):
            matches[name] = len(shared)
    if not matches:
        raise EpicordonError(_no_ids(table, ids))
    most = max(matches.values())
    close = [name for name in matches if matches[name] > 0.8 * most]
    rivals = [name for name in close if name in usual] or close
    most = max(matches[name] for name in rivals)
    best = [name for name in rivals if matches[name] == most]
    if any(not table.text(name).equals(table.text(best[0])) for name in best[1:]):
        best = [name for name in best if names_an_id(name)] or best
    if any(not table.text(name).equals(table.text(best[0])) for name in best[1:]):
        raise EpicordonError(
            "it is not evident which column holds the ids. The candidates are "
            f"{', '.join(map(Clues(table).shown, best[:6]))}. Name one as `columns.node`."
        )
    _refuse_shifted_numbers(best[0], _values(table, best[0]), wanted)
    return best[0]


def _overlaps_by_chance(table: Table, name: str, values: set[str], wanted: set[str]) -> bool:
    """Whether a column may be counts of something, which happen to equal some ids."""
    shared = values & wanted
    if names_an_id(name) or not all(map(str.isdecimal, shared)):
        return False
    if names_a_quantity(name) or len(shared) < min(len(values), len(wanted)) / 2:
        return True
    if max(map(int, shared)) > 20 * len(shared):
        return False
    # Any column of small numbers has many of the ids 1, 2, 3 and so on.
    if _usual(table):
        return True
    is_one_to_one = len(values) == len(table) and len(shared) >= 0.9 * min(len(values), len(wanted))
    return name != table.names[0] and not is_one_to_one


def _refuse_shifted_numbers(name: str, values: set[str], wanted: set[str]) -> None:
    if len(values) == len(wanted) > 2 and values ^ wanted == {"0", str(len(wanted))}:
        starts = ("0", "1") if "0" in values else ("1", "0")
        raise EpicordonError(
            f"{name!r} counts from {starts[0]} and the network's ids from {starts[1]}, so each "
            "node would get its neighbour's values. Number both alike, or name the column as "
            "`columns.node` if it is right."
        )


def _no_ids(table: Table, ids: pa.Array) -> str:
    likely = (_usual(table) or table.names)[0]
    fault = (
        f"no column holds the network's ids, such as {some_of(ids[:3].to_pylist())}. "
        f"{likely!r} has {some_of(table.sample(likely)[:3])}."
    )
    codes = [
        name
        for name in table.names[:_JOINED_COLUMNS]
        if all(re.fullmatch(r"\d{0,6}", cell) for cell in table.sample(name))
    ]
    runs = [codes[i : i + size] for size in (2, 3) for i in range(len(codes) - size + 1)]
    for run in runs:
        if joined_like(table, run, ids)[1] >= max(0.9 * len(ids), 2):
            line = lines_to_add({"columns": {"node": [table.label(name) for name in run]}})
            return f"{fault} {some_of(run)} give the ids when they are joined. {line}"
    fault += " Use the same ids in both files, or name their column as `columns.node`."
    if len(ids) in (len(table), len(table.names)):
        fault += " If the rows are in the order of the nodes, add `labels: position`."
    return fault
