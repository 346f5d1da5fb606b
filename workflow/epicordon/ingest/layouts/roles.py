"""Decide which columns of an edge list are the source, the target and the weight.

A message offers lines to paste only where the cells bear them out. Otherwise it lists the
candidates, and names the keys.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

from epicordon.base.errors import EpicordonError
from epicordon.ingest.faults import lines_to_add
from epicordon.ingest.tables.clues import Clues, Objection
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.vocabulary import (
    end_pairs,
    names_a_journey_measure,
    names_traffic,
    sides_of,
    squeezed,
    weight_names,
)
from epicordon.settings.network import NetworkOptions

# A publisher's name, the headings that give it away, and its source, target and weight.
_LAYOUTS = (
    ("BTS T-100", ("ORIGIN", "DEST", "PASSENGERS")),
    ("Census LODES, from home to work", ("h_geocode", "w_geocode", "S000")),
)
_OPENFLIGHTS_ROUTE = (r"\w{2,3}", None, r"\w{3,4}", None, r"\w{3,4}", None, "Y?", r"\d")
_SHOWN = 12
_MANY_ROWS = 50
_IF_SINGLE_TRIPS = "If each row is one trip or contact, set `count_rows` to true."

Pair = tuple[str, str]


@dataclass(frozen=True)
class Roles:
    """The columns in use. Several weights add up, and without any each row counts as 1."""

    source: str
    target: str
    weights: tuple[str, ...] = ()
    basis: str = "by their names"
    weight_is_settled: bool = False


class _Weights(NamedTuple):
    """The columns that may be the weight, and what speaks against the others that have digits."""

    candidates: list[str]
    objections: dict[str, Objection]

    @property
    def rules_out_all(self) -> bool:
        return not self.candidates and all(found.is_sure for found in self.objections.values())


def find_roles(
    table: Table, given: dict[str, list[str]], spent: list[str], options: NetworkOptions
) -> Roles:
    """The columns that are `given` for each role, and the rest where they are evident.

    `spent` lists the columns that have a use already.
    """
    clues, weights = Clues(table), tuple(given.get("weight", ()))
    free = [name for name in table.names if name not in (*spent, *weights, *table.filtered_by)]
    roles = _find_ends(clues, given, free, options)
    if options.count_rows or weights:
        roles = replace(roles, weights=weights)
    elif not roles.weight_is_settled:
        roles = replace(roles, weights=_find_weight(clues, (roles.source, roles.target), free))
    if len({roles.source, roles.target, *roles.weights}) < 2 + len(roles.weights):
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
            return Roles(source, target, (weight,), f"as in {publisher}", True)
    if not table.has_header and table.find("8") and matches_columns(table, _OPENFLIGHTS_ROUTE):
        basis = "as in OpenFlights routes, which has a row for each airline and no traffic"
        return Roles("column 3", "column 5", (), basis, True)
    return None


def _find_ends(
    clues: Clues, given: dict[str, list[str]], free: list[str], options: NetworkOptions
) -> Roles:
    table = clues.table
    source, target = (given[end][0] if end in given else None for end in ("source", "target"))
    layout = _published_layout(table)
    if source and target:
        return replace(layout or Roles("", ""), source=source, target=target, basis="as configured")
    if layout and not source and not target:
        return layout
    if len(table.names) < 2:
        raise EpicordonError(
            f"it has one column, {table.names[0]!r}, and an edge list needs two or more. If "
            "something unusual separates the cells, name it, as in `delimiter: ':'`."
        )

    def allowed(pairs: list[Pair]) -> list[Pair]:
        return [pair for pair in pairs if source in (None, pair[0]) and target in (None, pair[1])]

    names = [name for name in table.names if name in free or name in table.filtered_by]
    if table.is_graph:
        pairs, basis = [(table.names[0], table.names[1])], "as the format has them"
    elif table.has_header:
        pairs, basis = end_pairs(names), "by their names"
    else:
        pairs, basis = _pairs_by_position(clues, names), "by position, since there is no header"
    if len(pairs := allowed(pairs)) == 1:
        return Roles(*pairs[0], basis=basis)
    sharing = [
        pair[::-1] if pair[1] == source or pair[0] == target or _runs_back(pair) else pair
        for pair in clues.sharing_pairs(names)
    ]
    if not table.has_header:
        # Lists of contacts may give each person's class or ward too.
        sharing = sharing[:1] + [pair for pair in sharing[1:] if not clues.groups(pair, sharing[0])]
    pairs = [pair for pair in pairs if clues.share_ids(*pair)] or pairs or allowed(sharing)
    is_named = table.has_header and len(pairs) == 1 and sides_of(*pairs[0]) == (-1, 1)
    if is_named or (len(pairs) == 1 and (source or target)):
        return Roles(*pairs[0], basis="by their names, and since they share their ids")
    _ask_for_ends(clues, pairs, free, options)


def _runs_back(pair: Pair) -> bool:
    first, second = sides_of(*pair)
    return first > second


def _ask_for_ends(
    clues: Clues, pairs: list[Pair], free: list[str], options: NetworkOptions
) -> NoReturn:
    table, doubt = clues.table, "it is not evident which columns are the source and the target."
    cure = "Name them as `columns.source` and `columns.target`, by heading or by position from 1."
    first = table.names[0]
    lists_each_once = len(set(table.sample(first))) == len(table.sample(first))
    if not table.has_header and lists_each_once and sum(first in pair for pair in pairs) > 1:
        doubt += (
            " Several columns share their ids, as in an adjacency list, which cannot be read: "
            "write that with a row for each edge, as NetworkX's `write_edgelist` does."
        )
    if not pairs:
        raise EpicordonError(f"{doubt} The columns are:{_listed(clues, table.names)}\n{cure}")
    shown = "".join(f"\n  - {clues.shown(s)} and {clues.shown(t)}" for s, t in pairs[:_SHOWN])
    (source, target), *rivals = pairs
    if rivals and table.has_header:
        cure += " If an id has parts, such as a state's code and a county's, give a list of them."
    # Headings that name no side leave the direction open.
    if not rivals and (not table.has_header or len(set(sides_of(source, target))) > 1):
        columns = {"source": table.label(source), "target": table.label(target)}
        found = _weight_candidates(clues, pairs[0], free)
        if options.count_rows or options.columns.weight is not None:
            weight = {} if options.count_rows else {"weight": options.columns.weight}
            cure = lines_to_add({"columns": columns | weight})
        elif len(found.candidates) == 1 and (
            table.has_header or pairs[0] == tuple(table.names[:2])
        ):
            cure = lines_to_add({"columns": columns | {"weight": table.label(*found.candidates)}})
        elif found.rules_out_all:
            cure = _offer_to_count(clues, pairs[0], {"columns": columns})
    raise EpicordonError(f"{doubt} These could be:{shown}\n{cure}")


def _pairs_by_position(clues: Clues, names: list[str]) -> list[Pair]:
    positions = clues.table.positions
    if positions and positions[-1] - positions[0] >= len(positions):
        return []  # An empty column in between may be the one that should hold the ids.
    if len(names) == 3:
        text = [name for name in names if any(clues.table.sample(name))]
        text = [name for name in text if not clues.is_numeric(name)]
        if len(text) == 2:
            names = text if all(map(clues.may_hold_ids, text)) else []
        elif names[2] not in text and not _ids_come_last(clues, *names):
            names = names[:2]
    return [(names[0], names[1])] if len(names) == 2 else []


def _ids_come_last(clues: Clues, first: str, middle: str, last: str) -> bool:
    """Whether three columns look like a weight or a time, and then two ids."""
    if not clues.may_hold_ids(first) and all(map(str.isdigit, clues.table.sample(last))):
        return True
    as_usual, as_last = clues.overlap(first, middle), clues.overlap(middle, last)
    if len(set(clues.cells(first))) < 3 or as_last < 0.25 or as_last <= as_usual:
        return False
    if as_usual < as_last / 3:
        return len(clues.table) > 3
    # Time steps and people may both be numbered from 1, and so may sources and small counts.
    is_telling = len(clues.table) >= _MANY_ROWS and clues.repeats_pairs(first, middle)
    return is_telling and clues.is_time(first, middle, last)


def _weight_candidates(clues: Clues, ends: Pair, free: list[str]) -> _Weights:
    table = clues.table
    others = [name for name in free if name not in ends]
    is_bare = len(others) == 1 and not table.has_header and not clues.is_time(others[0], *ends)
    if is_bare or table.order is not None:
        return _Weights(others, {})
    named = weight_names(others) if table.has_header else []
    if len(named) == 1 and (len(others) == 1 or squeezed(named[0]) == "weight"):
        return _Weights(named, {})
    # A heading such as "Number" may count travellers, or number the trips.
    serials = {
        name: Objection("holds serial numbers", True)
        for name in named
        if not names_traffic(name) and clues.holds_serial_numbers(name)
    }
    named = [name for name in named if name not in serials]
    own = [name for name in named if not clues.describes_an_end(name, *ends)]
    if not all(map(names_a_journey_measure, own)):
        return _Weights(own, {})
    verdicts = {
        name: clues.objection(name, *ends) or serials.get(name)
        for name in others
        if name in named or re.search(r"\d|^$|^#", "".join(table.sample(name)))
        if not (table.is_graph and squeezed(name) in ("id", "key", "label", "edgeid"))
    }
    objections = {name: found for name, found in verdicts.items() if found}
    # Shares of each source's traffic may be equal, so a usual name stays in the running.
    unnamed = [name for name in verdicts if name not in objections and name not in named]
    return _Weights([*named, *unnamed], objections)


def _find_weight(clues: Clues, ends: Pair, free: list[str]) -> tuple[str, ...]:
    found = _weight_candidates(clues, ends, free)
    if len(found.candidates) == 1:
        (weight,) = found.candidates
        if not clues.table.has_header:
            _warn_of_shuffled_times(clues, ends, weight)
        elif clues.table.order is None and not weight_names([weight]):
            _note_lone_candidate(clues, ends, weight, found.objections)
        return (weight,)
    if found.candidates:
        may_count = not weight_names(found.candidates) and clues.repeats_pairs(*ends)
        # A heading alone can mislead: "All categories: Sex" heads a total, and not a category.
        unlikely = [
            name
            for name, objection in found.objections.items()
            if not objection.is_sure and name not in found.candidates and clues.is_numeric(name)
        ]
        rest = f"\nLess likely are:{_listed(clues, unlikely)}" if unlikely else ""
        raise EpicordonError(
            "it is not evident which column is the weight. The candidates are:"
            f"{_listed(clues, found.candidates)}{rest}\nName one as `columns.weight`, or a list "
            f"of those to add up.{f' {_IF_SINGLE_TRIPS}' * may_count}"
        )
    if not found.objections:
        return ()
    reasons = "".join(
        f"\n  - {clues.shown(name)} {objection.reason}"
        for name, objection in list(found.objections.items())[:_SHOWN]
    )
    cure = "If one of them is, name it as `columns.weight`. "
    if found.rules_out_all and clues.repeats_pairs(*ends):
        cure += _offer_to_count(clues, ends, {})
    else:
        cure += _IF_SINGLE_TRIPS
    raise EpicordonError(f"no column is evidently the weight:{reasons}\n{cure}")


def _note_lone_candidate(
    clues: Clues, ends: Pair, weight: str, objections: dict[str, Objection]
) -> None:
    numeric = {name: found for name, found in objections.items() if clues.is_numeric(name)}
    reasons = "".join(f" {name!r} {found.reason}." for name, found in list(numeric.items())[:5])
    # Rows that repeat their pairs may be single trips, with some code beside.
    is_thin = any(not found.is_sure for found in numeric.values()) or (
        (not objections or len(clues.table) >= _MANY_ROWS) and clues.repeats_pairs(*ends)
    )
    cure = " If it is not the weight, set `columns.weight` or `count_rows`." * is_thin
    note = f"Only {clues.shown(weight)} can be the weight.{reasons}{cure}"
    clues.table.summary.note("columns", note, warning=is_thin)


def _warn_of_shuffled_times(clues: Clues, ends: Pair, weight: str) -> None:
    """Small counts recur, and times hardly do."""
    cells = clues.cells(weight)
    are_unlike = len(set(cells)) > max(0.9 * len(cells), _MANY_ROWS)
    if are_unlike and all(map(str.isdigit, cells)) and clues.repeats_pairs(*ends):
        clues.table.summary.warn(
            "columns",
            f"Pairs repeat, and {clues.shown(weight)} hardly does, so it may hold times. "
            f"{_IF_SINGLE_TRIPS} `columns.weight` confirms that it is the weight.",
        )


def _offer_to_count(clues: Clues, ends: Pair, keys: dict[str, object]) -> str:
    keys, why = keys | {"count_rows": True}, "Each row seems to be one trip or contact"
    if clues.repeats_pairs(*ends) and not clues.lists_both_ways(*ends):
        keys["directed"] = False
        why = "Each row seems to be one contact, since no pair is listed both ways"
    return f"{why}. {lines_to_add(keys)}"


def _listed(clues: Clues, names: list[str]) -> str:
    most = 2 * _SHOWN
    rest = f"\n  - and {len(names) - most:,} more" * (len(names) > most)
    return "".join(f"\n  - {clues.shown(name)}" for name in names[:most]) + rest
