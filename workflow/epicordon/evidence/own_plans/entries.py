"""What a table of a plan says: for each resource, some rows and their values."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.base.spreadsheet import defused
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.tables.ids import difference, near_misses
from epicordon.ingest.tables.numbers import read_numbers
from epicordon.ingest.tables.table import Table
from epicordon.model.levers import KINDS
from epicordon.model.problem import Problem
from epicordon.network.network import Network

Form = Literal["cut", "share", "absolute", "doses"]
"""A share that is removed or that remains, a weight or a rate, or a number of doses."""

_COLUMNS: dict[str, tuple[str, Form]] = {
    "cut": ("traffic", "cut"),
    "allowed": ("traffic", "absolute"),
    "beta": ("prevention", "absolute"),
    "delta": ("correction", "absolute"),
    "distancing": ("distancing", "share"),
    "doses": ("vaccination", "doses"),
}
_NO_ACTION = {"cut": 0.0, "share": 1.0, "doses": 0.0, "absolute": np.nan}
_NAMING = ("source", "target", "node", "group", "lever")
HEADINGS = (*_NAMING, "period", "resource", "planned", "level", *_COLUMNS)


class Entries(NamedTuple):
    """Some rows of a table, and their values in one column."""

    resource: str
    heading: str
    form: Form
    lever_column: str | None
    """The column that names each row's lever. None if the rows name routes or nodes."""
    rows: Indices
    values: Floats
    before: Floats
    """The weight or rate that the plan was made for, or NaN."""
    periods: Floats
    """NaN for a row that holds throughout."""


def entries_of(table: Table, problem: Problem) -> Iterator[Entries]:
    """The rows that act. A blank cell, or a value that changes nothing, is passed over."""
    periods = _periods(table, len(problem.period_ends))
    listed = table.find("planned") or (table.find("level") and table.find("resource"))
    for part in _listed(table, periods) if listed else _by_column(table, problem, periods):
        values = part.values
        acts = ~np.isnan(values) & (values != _NO_ACTION[part.form]) & (values != part.before)
        if acts.any():
            yield Entries(*part[:4], *(column[acts] for column in part[4:]))


def _by_column(table: Table, problem: Problem, periods: Floats) -> Iterator[Entries]:
    headings = [heading for heading in _COLUMNS if table.find(heading)]
    if not headings:
        raise EpicordonError(
            f"none of its columns ({some_of(table.names, 8)}) says what to do. A plan has "
            "`source`, `target` and `cut` or `allowed`; or `node` with `beta`, `delta`, `doses` or "
            "`distancing`; or the columns of an actions.csv or a levers.parquet."
        )
    for heading in headings:
        resource, form = _COLUMNS[heading]
        values, before = _numbers(table, heading), _optional(table, f"uncontrolled_{heading}")
        naming = _lever_column(table, problem, resource)
        if naming and heading in ("allowed", "beta"):
            raise EpicordonError(
                f"`{heading}` belongs to one route or node, and `{naming}` names a lever. Give the "
                "columns `resource`, `lever` and `level`, which is the share that remains."
            )
        rows = np.arange(len(table))
        yield Entries(resource, heading, form, naming, rows, values, before, periods)


def _lever_column(table: Table, problem: Problem, resource: str) -> str | None:
    """The column that names levers, if the table does not name routes or nodes."""
    if all(map(table.find, _item_columns(resource))):
        return None
    settings = problem.model.resources().get(resource)
    by, grouped = getattr(settings, "by", "node"), bool(settings and settings.group)
    suited = ["lever"]
    if by in ("source", "target", "node"):
        suited += ["group", by] if grouped else [by]
    if naming := next(filter(table.find, suited), None):
        return naming
    ends = [heading for heading in ("source", "target", "node", "group") if table.find(heading)]
    if settings and len(ends) == 1:
        key = "group: {column: NAME}" if ends == ["group"] else f"by: {ends[0]}"
        cure = f", or give `{resource}` the key `{key}`" if "group" in key or by != "node" else ""
        needed = " and ".join(f"`{heading}`" for heading in _item_columns(resource))
        raise EpicordonError(
            f"its rows name a `{ends[0]}`, which is no lever of `{resource}`. Give {needed}{cure}."
        )
    return None


def _listed(table: Table, periods: Floats) -> Iterator[Entries]:
    """An actions.csv or a levers.parquet, in which each row says what its resource is."""
    heading = "planned" if table.find("planned") else "level"
    values, before = _numbers(table, heading), _optional(table, "uncontrolled")
    resources = cells(table, "resource").str.lower()
    if (unknown := np.flatnonzero(~resources.isin(list(KINDS)))).size:
        cell = resources.iloc[unknown[0]]
        raise table.fault(unknown[0], f"{cell!r} is no resource. {suggest(cell, list(KINDS))}")
    if np.isnan(values).any():
        raise table.fault(int(np.isnan(values).argmax()), f"`{heading}` is missing. Fill it in.")
    for resource, kind in KINDS.items():
        by_lever = np.full(len(table), bool(table.find("lever")))
        for column in filter(table.find, _item_columns(resource)):
            by_lever &= (cells(table, column) == "").to_numpy(bool)
        form: Form = "absolute" if heading == "planned" or kind.additive else "share"
        for naming, chosen in ((None, ~by_lever), ("lever", by_lever)):
            rows = np.flatnonzero((resources == resource).to_numpy(bool) & chosen)
            parts = rows, values[rows], before[rows], periods[rows]
            yield Entries(resource, heading, "doses" if kind.protecting else form, naming, *parts)


def _item_columns(resource: str) -> tuple[str, ...]:
    return ("source", "target") if KINDS[resource].channel == "route" else ("node",)


def _periods(table: Table, count: int) -> Floats:
    periods = _optional(table, "period")
    if (faulty := np.flatnonzero(~np.isnan(periods) & ~np.isin(periods, range(count)))).size:
        known = f"the periods are 0 to {count - 1}" if count > 1 else "the model has no `schedule`"
        raise table.fault(
            faulty[0],
            f"`period` is {periods[faulty[0]]:g}, but {known}. Change it, or change "
            f"`schedule`.{more_like_it(faulty.size)}",
        )
    return periods


def _column(table: Table, heading: str) -> str:
    if (name := table.find(heading)) is None:
        raise EpicordonError(
            f"it needs a column {heading!r}, and has {some_of(table.names, 8)}. Rename or add one."
        )
    return name


def _numbers(table: Table, heading: str) -> Floats:
    return read_numbers(table, _column(table, heading))


def _optional(table: Table, heading: str) -> Floats:
    return _numbers(table, heading) if table.find(heading) else np.full(len(table), np.nan)


def cells(table: Table, heading: str) -> pd.Series:
    return table.text(_column(table, heading)).to_pandas()


def positions(table: Table, heading: str, rows: Indices, names: pd.Series, lack: str) -> Indices:
    """Where each row's cell is among `names`. `lack` opens the message about one that is not."""
    given, names = cells(table, heading).iloc[rows], names.reset_index(drop=True)
    known = pd.Series(names.index.where(~names.duplicated(keep=False), -1), names)
    if table.find("planned"):
        # An actions.csv escapes ids that look like formulas, and a spreadsheet may undo that.
        known = pd.concat([known.set_axis(names.map(defused)), known])
    found = given.map(known[~known.index.duplicated()]).to_numpy(float)
    if (twofold := np.flatnonzero(found < 0)).size:
        raise table.fault(
            rows[twofold[0]],
            f"{given.iloc[twofold[0]]!r} could mean two routes. Give `source` and `target`.",
        )
    if (unknown := np.flatnonzero(np.isnan(found))).size:
        cell = given.iloc[unknown[0]]
        near = near_misses([cell], names.tolist()).get(cell)
        hint = f"It has {near!r}, which differs in {difference(cell, near)}." if near else None
        raise table.fault(
            rows[unknown[0]],
            f"{lack} {cell!r}. {hint or 'Mend the name, or remove the row.'}"
            f"{more_like_it(unknown.size)}",
        )
    return found.astype(np.intp)


def item_rows(network: Network, table: Table, entries: Entries) -> Indices:
    """The rows of the edge table or of the node table that the entries name."""
    ids, rows = network.nodes["node"], entries.rows
    ends = [
        positions(table, heading, rows, ids, "the network has no node")
        for heading in _item_columns(entries.resource)
    ]
    if len(ends) == 1:
        return ends[0]
    routes = pd.Index(network.sources * len(ids) + network.targets)
    found = routes.get_indexer(ends[0] * len(ids) + ends[1])
    if (unknown := np.flatnonzero(found < 0)).size:
        source, target = (ids.iloc[end[unknown[0]]] for end in ends)
        raise table.fault(
            rows[unknown[0]],
            f"the network has no route from {source!r} to {target!r}. Check its direction, or "
            f"remove the row.{more_like_it(unknown.size)}",
        )
    return found
