"""Eurostat's tables: codes packed into a first column, then a column for each period.

They become a row for each value, so that `where` chooses a period as it does a unit.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import counted
from epicordon.ingest.formats.text import read_text
from epicordon.ingest.tables.filtering import among, keep_rows
from epicordon.ingest.tables.grid import Grid
from epicordon.ingest.tables.table import Table, as_mask, trimmed
from epicordon.ingest.tables.trimming import cut_table
from epicordon.settings.network import FileOptions

_VALUE = "OBS_VALUE"
_REMARKS = re.compile(r"(?i)dataflow|last update|obs_\w+|conf_status")
_ROUTE = r"^([A-Z]{2}_\w{4})_([A-Z]{2}_\w{4})$"
_DIRECTION = r"(^|_)(ARR|DEP)$"


def read_eurostat(path: Path, options: FileOptions) -> Table:
    """The values that `where` chooses. Air routes get a source and a target."""
    grid = read_text(path, options)
    table = _row_a_value(grid) if grid.delimiter == "\t" else cut_table(grid, True, [_VALUE])
    table.decimal = "."
    table = _known_values(keep_rows(table, options.where))
    for name in table.names:
        if all(re.match(_ROUTE, cell) for cell in table.sample(name)):
            return _routes(table, name)
    return table


def _row_a_value(grid: Grid) -> Table:
    ((corner, *periods),) = grid.rows(0, 1)
    packed, _, period_name = corner.partition("\\")
    dimensions = packed.split(",")
    filled = pc.not_equal(trimmed(grid.cells.columns[0]), "")
    rows = np.flatnonzero(as_mask(filled))[1:]
    codes = pc.split_pattern(grid.cells.columns[0].take(rows), ",")
    faulty = pc.list_value_length(codes).to_numpy() != len(dimensions)
    if (faulty := faulty | (grid.cells.widths[rows] != grid.cells.widths[0])).any():
        raise grid.fault(
            rows[faulty.argmax()],
            f"each row needs {counted(len(dimensions), 'code')} and "
            f"{counted(len(periods), 'value')}. Use the file as it was published, and in full.",
        )
    parts = [pc.list_element(codes, i).chunks * len(periods) for i in range(len(dimensions))]
    parts.append([pa.repeat(period, len(rows)) for period in periods])
    values = grid.cells.columns[1 : len(periods) + 1]
    parts.append([column.take(rows).combine_chunks() for column in values])
    return Table(
        [pa.chunked_array(chunks, pa.string()) for chunks in parts],
        [*dimensions, period_name, _VALUE],
        lambda row: f"{grid.place(rows[row % len(rows)])}, under {periods[row // len(rows)]}",
        grid.summary,
    )


def _known_values(table: Table) -> Table:
    """The rows that have a value, without flags such as the p of a provisional one."""
    values = pc.replace_substring_regex(table.text(_VALUE), r"\s+[a-z@A-Z]+$", "")
    known = ~among(values, [":", ""])
    if not known.any():
        raise EpicordonError("none of the chosen values is available. Choose another period.")
    if count := (~known).sum():
        note = f"Skipped {counted(count, 'value')} that Eurostat marks as not available."
        table.summary.note("withheld values", note, count)
    columns = [values if name == _VALUE else table.column(name) for name in table.names]
    return replace(table, columns=columns).only(known)


def _routes(table: Table, route: str) -> Table:
    """A route runs from the airport that reports it, so its arrivals are turned round."""
    dimensions = [name for name in table.names if name != route and not _REMARKS.fullmatch(name)]
    measure = next((name for name in dimensions if _directions(table, name).any()), None)
    if measure is None:
        raise EpicordonError(
            "these figures add up both directions of each route. Choose the measures that end in "
            "DEP and ARR, with `where`."
        )
    one_way = _directions(table, measure)
    if count := (~one_way).sum():
        note = f"Skipped {counted(count, 'row')} that add up arrivals and departures."
        table.summary.note("totals", note, count)
    table = table.only(one_way)
    _require_one_figure(table, dimensions, measure)

    arrives = as_mask(pc.ends_with(table.text(measure), "ARR"))
    near, far = (
        pc.replace_substring_regex(table.text(route), _ROUTE, end) for end in (r"\1", r"\2")
    )
    ends = [pc.if_else(pa.array(arrives), *pair) for pair in ((far, near), (near, far))]
    others = [n for n in dimensions if n != measure and len(pc.unique(table.column(n))) > 1]
    columns = [*ends, *map(table.column, others)]
    flights = pd.MultiIndex.from_arrays([column.to_pandas() for column in columns])
    # Where both airports report, one's arrivals are the other's departures.
    twice = arrives & flights.isin(flights[~arrives])
    table.summary.note(
        "direction",
        f"Turned {counted((arrives & ~twice).sum(), 'row')} of arrivals round, and skipped "
        f"{twice.sum():,} that the other airport reports as departures.",
    )
    return replace(
        table,
        columns=[*columns, table.column(_VALUE)],
        header=["source", "target", *others, _VALUE],
        positions=[],
        is_graph=True,
    ).only(~twice)


def _directions(table: Table, name: str) -> np.ndarray:
    return as_mask(pc.match_substring_regex(table.column(name), _DIRECTION))


def _require_one_figure(table: Table, dimensions: list[str], measure: str) -> None:
    """Stop if units, measures or periods that `where` does not name would be added up."""
    choices = []
    for name in dimensions:
        values = sorted(pc.unique(table.text(name)).to_pylist(), key=lambda value: len(value))
        kinds = {re.sub(_DIRECTION, "", value) for value in values}
        if len(kinds) > 1 and (name == measure or name not in table.filtered_by):
            choices.append(f"\n  - {name!r} has {some_of(values, 12)}")
    if choices:
        raise EpicordonError(
            f"it holds figures that cannot be added up:{''.join(choices)}\nChoose among them with "
            f"`where`. In {measure!r}, keep both the departures and the arrivals of one measure."
        )
