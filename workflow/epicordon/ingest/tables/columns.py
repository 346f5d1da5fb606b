"""Decide which columns of an edge list are the source, the target and the weight."""

import re
from dataclasses import dataclass, replace

import numpy as np
import yaml

from epicordon.base.errors import EpicordonError, some_of
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.table import Table, trimmed
from epicordon.ingest.tables.vocabulary import end_pairs, squeezed, weight_names
from epicordon.settings.network import NetworkOptions

# A publisher's name, the headings that give it away, and its source, target and weight.
_LAYOUTS = (
    ("BTS T-100", ("ORIGIN", "DEST", "PASSENGERS")),
    ("Census LODES, from home to work", ("h_geocode", "w_geocode", "S000")),
)
_SPREAD_ROWS = 5000
_OPENFLIGHTS_ROUTE = (r"\w{2,3}", None, r"\w{3,4}", None, r"\w{3,4}", None, "Y?", r"\d")


@dataclass(frozen=True)
class Roles:
    """The columns in use. Without a weight, each row counts as 1."""

    source: str
    target: str
    weight: str | None = None
    basis: str = "by their names"
    weight_is_settled: bool = False


def find_roles(table: Table, options: NetworkOptions) -> Roles:
    """The columns that the config names, and the rest where they are evident."""
    given = {
        role: table.require(label, f"columns.{role}")
        for role in ("source", "target", "weight")
        if (label := getattr(options.columns, role)) is not None
    }
    roles = _find_ends(table, given)
    if options.count_rows:
        roles = replace(roles, weight=None)
    elif "weight" in given:
        roles = replace(roles, weight=given["weight"])
    elif not roles.weight_is_settled:
        roles = replace(roles, weight=_find_weight(table, roles))
    if len({roles.source, roles.target, roles.weight}) < 3:
        raise EpicordonError("`columns` gives one column two roles. Name a different one for each.")
    return roles


def has_evident_ends(table: Table) -> bool:
    return table.is_graph or bool(_published_layout(table) or end_pairs(table.names))


def matches_columns(table: Table, patterns: tuple[str | None, ...]) -> bool:
    """Whether nearly all the first rows match these patterns, column by column."""
    for position, pattern in enumerate(patterns, 1):
        name = table.find(str(position))
        cells = table.sample(name) if name else [""]
        if pattern and sum(not re.fullmatch(pattern, cell) for cell in cells) > len(cells) / 10:
            return False
    return True


def _published_layout(table: Table) -> Roles | None:
    for publisher, headings in _LAYOUTS:
        source, target, weight = map(table.find, headings)
        # Any table may have ORIGIN, DEST and PASSENGERS. One that also has a `weight` means it.
        if source and target and weight and not table.find("weight"):
            return Roles(source, target, weight, f"as in {publisher}", True)
    if not table.has_header and table.find("8") and matches_columns(table, _OPENFLIGHTS_ROUTE):
        basis = "as in OpenFlights routes, which has a row for each airline and no traffic"
        return Roles("column 3", "column 5", None, basis, True)
    return None


def _find_ends(table: Table, given: dict[str, str]) -> Roles:
    source, target = given.get("source"), given.get("target")
    layout = _published_layout(table)
    if source and target:
        return replace(layout or Roles("", ""), source=source, target=target, basis="as configured")
    if layout and not source and not target:
        return layout
    names = [name for name in table.names if name != given.get("weight")]
    if len(table.names) < 2:
        raise EpicordonError(
            f"it has one column, {table.names[0]!r}, and an edge list needs two or more. If "
            "something unusual separates the cells, name it, as in `delimiter: ':'`."
        )
    if table.is_graph:
        pairs, basis = [(table.names[0], table.names[1])], "as the format has them"
    elif table.has_header:
        pairs, basis = end_pairs(names), "by their names"
    else:
        pairs, basis = _pairs_by_position(table, names), "by position, since there is no header"
    pairs = [pair for pair in pairs if source in (None, pair[0]) and target in (None, pair[1])]
    if len(pairs) == 1:
        return Roles(*pairs[0], basis=basis)
    if pairs:
        choice = "The candidates are " + " or ".join(f"{s!r} to {t!r}" for s, t in pairs[:6])
    else:
        choice = f"The columns are {_described(table, table.names)}"
        pairs = [(source or names[0], target or names[-1 if len(names) < 2 else 1])]
    others = [name for name in table.names if name not in pairs[0]]
    weights = weight_names(others) or [name for name in others if _is_numeric(table, name)]
    line = _config_line(table, *pairs[0], given.get("weight") or next(iter(weights), None))
    raise EpicordonError(
        f"it is not evident which columns are the source and the target. {choice}. Add a line "
        f"like this to the network:\n{line}"
    )


def _pairs_by_position(table: Table, names: list[str]) -> list[tuple[str, str]]:
    if table.positions and table.positions[-1] - table.positions[0] >= len(table.positions):
        return []  # An empty column in between may be the one that should hold the ids.
    if len(names) == 3:
        text = [name for name in names if not _is_numeric(table, name)]
        if len(text) == 2:
            names = text
        elif _is_numeric(table, names[2]) and (text or not _ids_come_last(table, names)):
            names = names[:2]
    return [(names[0], names[1])] if len(names) == 2 else []


def _ids_come_last(table: Table, names: list[str]) -> bool:
    """Whether three columns of numbers look like a weight or a time, and then two ids."""
    first, _, last = (table.sample(name) for name in names)
    if all(map(str.isdigit, last)) and any(re.fullmatch(r"\d*[.,]\d*[1-9]", c) for c in first):
        return True
    # Spread over the table, since a sorted file starts with few sources.
    rows = np.unique(np.linspace(0, len(table) - 1, _SPREAD_ROWS).astype(int))
    left, middle, right = (set(trimmed(table.column(n).take(rows)).to_pylist()) for n in names)
    as_usual, as_last = (len(middle & side) / len(middle | side) for side in (left, right))
    return len(middle) > 5 and as_last > 0.5 and as_usual < as_last / 3


def _find_weight(table: Table, roles: Roles) -> str | None:
    others = [name for name in table.names if name not in (roles.source, roles.target)]
    named = weight_names(others) if table.has_header else others
    if len(named) == 1:
        return named[0]
    with_digits = [
        name
        for name in others
        if re.search(r"\d|^$", "".join(table.sample(name)))
        and not (table.is_graph and squeezed(name) in ("id", "key", "label", "edgeid"))
    ]
    candidates = named or [name for name in with_digits if _is_numeric(table, name)] or with_digits
    if not candidates:
        return None
    raise EpicordonError(
        f"it is not evident which column is the weight. The candidates are "
        f"{_described(table, candidates)}. Add a line like this to the network:\n"
        f"{_config_line(table, roles.source, roles.target, candidates[0])}\n"
        "Or add `count_rows: true` to give each row the weight 1."
    )


def _is_numeric(table: Table, name: str) -> bool:
    cells = [cell for cell in table.sample(name) if cell]
    return sum(map(is_number, cells)) >= len(cells) / 2


def _described(table: Table, names: list[str]) -> str:
    if table.has_header:
        return some_of(names, 30)
    return ", ".join(f"{name} ({table.sample(name)[0]!r})" for name in names[:12])


def _config_line(table: Table, source: str, target: str, weight: str | None) -> str:
    chosen = {"source": source, "target": target, "weight": weight}
    labels = {
        role: name if table.has_header else int(name.split()[-1])
        for role, name in chosen.items()
        if name is not None
    }
    flow = yaml.safe_dump(
        labels, default_flow_style=True, sort_keys=False, allow_unicode=True, width=1000
    )
    return f"    columns: {flow.strip()}"
