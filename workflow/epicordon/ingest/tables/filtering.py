"""Pick rows by what their cells hold: `where`, `missing` and `drop_nodes`."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Mask
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.base.wording import counted
from epicordon.ingest.tables.ids import encode, loose_id
from epicordon.ingest.tables.table import Table, as_mask
from epicordon.settings.network import listed

_LISTED_VALUES = 2000


def keep_rows(table: Table, where: Mapping[str, str | list[str]]) -> Table:
    """The rows that have one of the wanted values in each of the named columns."""
    if not where or table.filtered_by or not len(table):
        return table
    kept, names = np.ones(len(table), dtype=bool), []
    for label, wanted in where.items():
        names.append(name := table.require(label, "where"))
        distinct, codes = encode(table.column(name))
        chosen = np.any([_spellings(distinct, value, name) for value in listed(wanted)], axis=0)
        if not (kept & chosen[codes]).any():
            beside = distinct.take(np.unique(codes[kept])).to_pylist()
            raise EpicordonError(
                f"no row meets all of `where`. Those with the wanted {some_of(names[:-1])} have "
                f"{some_of(beside, 12)} in {name!r}."
            )
        kept &= chosen[codes]
    table.summary.note(
        "rows not selected",
        f"Kept {kept.sum():,} of {counted(len(kept), 'row')}, by their {some_of(names)}.",
        (~kept).sum(),
    )
    part = table.only(kept)
    part.filtered_by = names
    return part


def withheld(table: Table, column: pa.ChunkedArray) -> Mask:
    """The cells that hold one of the marks in `missing`."""
    if not table.missing:
        return np.zeros(len(column), dtype=bool)
    distinct, codes = encode(column)
    return among(distinct, table.missing)[codes]


def among(cells: pa.Array, values: Collection[str]) -> Mask:
    return as_mask(pc.is_in(cells, pa.array(list(values), pa.string())))


def note_dropped_nodes(
    table: Table, ids: Collection[str], unwanted: Collection[str], left_out: str
) -> None:
    """Say what `drop_nodes` left out, and which of its ids the file lacks."""
    if found := [node for node in unwanted if node in ids]:
        note = f"Left out {some_of(found)}{left_out}, as `drop_nodes` asks."
        table.summary.note("dropped nodes", note, len(found))
    if absent := [node for node in unwanted if node not in ids]:
        hint = suggest(absent[0], sorted(ids)[:_LISTED_VALUES])
        table.summary.warn(
            "dropped nodes", f"`drop_nodes` names {some_of(absent)}, which it lacks. {hint}"
        )


def _spellings(distinct: pa.Array, value: str, name: str) -> Mask:
    """The cells that are this value, or else nearly so: YAML reads 06 as 6."""
    if (exact := among(distinct, [value])).any():
        return exact
    cells = distinct.to_pylist()
    # A workbook holds a date as its midnight.
    near = np.array([loose_id(cell.removesuffix(" 00:00:00")) == loose_id(value) for cell in cells])
    if not near.any():
        raise EpicordonError(
            f"no row has {value!r} in {name!r}, which `where` asks for. It has "
            f"{some_of(sorted(set(cells)), 20)}."
        )
    return near
