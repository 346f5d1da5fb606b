"""Read a user's own plan, and hold it to the limits that the optimal plans keep."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.base.spreadsheet import defused
from epicordon.ingest.faults import more_like_it, names_a_file_option
from epicordon.ingest.loading import opened_table
from epicordon.ingest.tables.ids import difference, near_misses
from epicordon.ingest.tables.numbers import read_numbers
from epicordon.ingest.tables.table import Table
from epicordon.model.levers import KINDS
from epicordon.model.problem import Problem
from epicordon.network.network import Network
from epicordon.planning.plan import Plan
from epicordon.plugin.cost import RESOURCES
from epicordon.program.effects import Efforts
from epicordon.settings.network import FileOptions

_RESOURCE_OF = {"cut": "traffic", "allowed": "traffic", "beta": "prevention", "delta": "correction"}
_HEADINGS = ("source", "target", "node", "resource", "planned", *_RESOURCE_OF)
# A spreadsheet may save as few as six digits, which can carry a value just past its bound.
_SLACK = 1e-5


class _Entries(NamedTuple):
    """Some rows of a table, and their values in one column."""

    resource: str
    heading: str
    rows: Indices
    values: Floats


def read_efforts(problem: Problem, plan: Any) -> Efforts:
    """The efforts in a table, a list of tables or a `Plan`. `problem` must price every item."""
    if isinstance(plan, Plan):
        plan = _changes(plan)
    parts = plan if isinstance(plan, list | tuple) else [plan]
    draft = _Draft(problem)
    for part in parts:
        if not isinstance(part, str | os.PathLike | pd.DataFrame):
            raise EpicordonError(
                f"A plan cannot be a {type(part).__name__}. Give a DataFrame, a file's path, a "
                "list of these, or a Plan."
            )
        try:
            with opened_table(part, FileOptions(header=True), _HEADINGS, "the plan") as table:
                for entries in _entries(table):
                    draft.enter(table, entries)
                table.summary.facts = table.summary.about(table.title)
                table.summary.log()
        except EpicordonError as error:
            raise EpicordonError(_for_a_plan(str(error))) from None
    return draft.efforts()


def _changes(plan: Plan) -> list[pd.DataFrame]:
    """Only what the plan touches, so that it can be scored under other rates than its own."""
    edges, nodes = plan.edges, plan.nodes
    return [edges[edges["allowed"] != edges["weight"]]] + [
        nodes.loc[nodes[rate] != nodes[f"uncontrolled_{rate}"], ["node", rate]]
        for rate in ("beta", "delta")
    ]


def _for_a_plan(message: str) -> str:
    if names_a_file_option(message):
        return f"{message}\nA plan's file takes no such key: save the table as a plain CSV instead."
    return message


def _entries(table: Table) -> Iterator[_Entries]:
    if table.find("planned"):
        yield from _actions(table)
        return
    headings = [heading for heading in _RESOURCE_OF if table.find(heading)]
    if not headings:
        raise EpicordonError(
            f"none of its columns ({some_of(table.names, 8)}) says what to do. A plan has "
            "`source`, `target` and `cut` or `allowed`; or `node` with `beta` or `delta`; or the "
            "columns of an actions.csv."
        )
    for heading in headings:
        values = read_numbers(table, _column(table, heading))
        rows = np.flatnonzero(~np.isnan(values) & ((values != 0) | (heading != "cut")))
        yield _Entries(_RESOURCE_OF[heading], heading, rows, values[rows])


def _actions(table: Table) -> Iterator[_Entries]:
    values = read_numbers(table, _column(table, "planned"))
    resources = _cells(table, "resource").str.lower()
    if (unknown := np.flatnonzero(~resources.isin(RESOURCES))).size:
        cell = resources.iloc[unknown[0]]
        raise table.fault(unknown[0], f"{cell!r} is no resource. {suggest(cell, RESOURCES)}")
    if np.isnan(values).any():
        raise table.fault(int(np.isnan(values).argmax()), "`planned` is missing. Fill it in.")
    for resource in RESOURCES:
        if (rows := np.flatnonzero(resources == resource)).size:
            yield _Entries(resource, "planned", rows, values[rows])


def _column(table: Table, heading: str) -> str:
    if (name := table.find(heading)) is None:
        raise EpicordonError(
            f"it needs a column {heading!r}, and has {some_of(table.names, 8)}. Rename or add one."
        )
    return name


def _cells(table: Table, heading: str) -> pd.Series:
    return table.text(_column(table, heading)).to_pandas()


def _node_rows(network: Network, table: Table, heading: str, rows: Indices) -> Indices:
    ids, cells = network.nodes["node"].tolist(), _cells(table, heading).iloc[rows]
    plain = {node: row for row, node in enumerate(ids)}
    escaped = {defused(node): row for node, row in plain.items()}
    # An actions.csv escapes ids that look like formulas, and a spreadsheet may have undone that.
    found = cells.map(plain | escaped if table.find("planned") else plain).to_numpy(float)
    if (unknown := np.flatnonzero(np.isnan(found))).size:
        cell = cells.iloc[unknown[0]]
        near = near_misses([cell], ids).get(cell)
        hint = f"It has {near!r}, which differs in {difference(cell, near)}." if near else None
        raise table.fault(
            rows[unknown[0]],
            f"the network has no node {cell!r}. {hint or 'Mend the id, or remove the row.'}"
            f"{more_like_it(unknown.size)}",
        )
    return found.astype(np.intp)


def _edge_rows(network: Network, table: Table, rows: Indices) -> Indices:
    sources, targets = (_node_rows(network, table, end, rows) for end in ("source", "target"))
    routes = pd.MultiIndex.from_arrays([network.sources, network.targets])
    found = routes.get_indexer(pd.MultiIndex.from_arrays([sources, targets]))
    if (unknown := np.flatnonzero(found < 0)).size:
        source, target = network.nodes["node"].iloc[[sources[unknown[0]], targets[unknown[0]]]]
        raise table.fault(
            rows[unknown[0]],
            f"the network has no route from {source!r} to {target!r}. Check its direction, or "
            f"remove the row.{more_like_it(unknown.size)}",
        )
    return found


def _levels(problem: Problem, efforts: Efforts) -> dict[str, Floats]:
    levels = {name: KINDS[name].uncontrolled(problem.own).copy() for name in RESOURCES}
    return levels | {n: problem.levers[n].item_levels(x, levels[n]) for n, x in efforts.items()}


class _Draft:
    """The levels w, β and δ that the tables have set so far."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._uncontrolled = _levels(problem, {})
        self._limits = _levels(problem, problem.full_effort())
        self._levels = _levels(problem, {})
        self._listed = {name: np.zeros(len(level), bool) for name, level in self._levels.items()}

    def enter(self, table: Table, entries: _Entries) -> None:
        resource, heading, rows, values = entries
        network = self._problem.network
        if resource == "traffic":
            items = _edge_rows(network, table, rows)
        else:
            items = _node_rows(network, table, "node", rows)
        if (again := pd.Index(items).duplicated() | self._listed[resource][items]).any():
            thing = "route" if resource == "traffic" else "node"
            raise table.fault(
                rows[again.argmax()], f"the plan sets {resource} for this {thing} twice. Keep one."
            )
        self._listed[resource][items] = True

        uncontrolled, limit = self._uncontrolled[resource][items], self._limits[resource][items]
        levels = uncontrolled * (1 - values) if heading == "cut" else values
        bounded = np.clip(levels, np.minimum(uncontrolled, limit), np.maximum(uncontrolled, limit))
        if (faulty := np.flatnonzero(np.abs(levels - bounded) > _SLACK * bounded)).size:
            first = faulty[0]
            ends = np.array([uncontrolled[first], limit[first]])
            cure = self._cure(resource, 1 - ends / ends[0] if heading == "cut" else ends)
            raise table.fault(
                rows[first],
                f"`{heading}` is {values[first]:.7g}, but {cure}{more_like_it(faulty.size)}",
            )
        self._levels[resource][items] = bounded

    def efforts(self) -> Efforts:
        efforts = {}
        for name, lever in self._problem.levers.items():
            efforts[name] = lever.effort(self._levels[name][lever.items])
            spent = lever.cost(efforts[name]).sum()
            if lever.cap is not None and spent > lever.cap * (1 + _SLACK):
                raise EpicordonError(
                    f"The plan spends {spent:.7g} on {name}, above `{name}.cap` ({lever.cap:g}). "
                    "Ease the plan, or raise the cap."
                )
        return efforts

    def _cure(self, resource: str, ends: Floats) -> str:
        """`ends` holds an item's value when it is untouched, and at its limit."""
        if resource not in self._problem.model.resources():
            return f"the model has no `{resource}`. Add it with its cost, or remove the row."
        bound = "ceiling" if resource == "correction" else "floor"
        if ends[0] == ends[1]:
            loop = ", is a self-loop (see `traffic.self_loops`)" if resource == "traffic" else ""
            return (
                f"this one is protected{loop} or has no room to its {bound}. Remove the row, or "
                f"change the settings of `{resource}`."
            )
        return (
            f"it must be from {ends.min():.7g} to {ends.max():.7g}. Change it, or change "
            f"`{resource}.{bound}`."
        )
