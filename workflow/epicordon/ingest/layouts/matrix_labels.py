"""Give plain labels to a matrix that has none, or that has several rows of them."""

from dataclasses import replace

import pyarrow as pa

from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.ingest.layouts.roles import has_evident_ends
from epicordon.ingest.tables.clues import Clues
from epicordon.ingest.tables.ids import loose_id
from epicordon.ingest.tables.memory import require_square
from epicordon.ingest.tables.shape import is_figure
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.vocabulary import names_no_traffic
from epicordon.settings.network import NetworkOptions, listed

_CORNER = "row number"
_SAMPLED_COLUMNS = 20


def by_position(table: Table, options: NetworkOptions) -> tuple[Table, str] | None:
    """A square of numbers with its rows and columns numbered, and the column of labels."""
    size, is_asked = len(table.names), options.labels == "position"
    columns = [table.sample(name) for name in table.names[:_SAMPLED_COLUMNS]]
    marks = ("", *table.missing) if is_asked else ()
    if size < 2 or not all(is_figure(c) or c in marks for column in columns for c in column):
        return None
    if has_evident_ends(table) or options.count_rows or options.columns.weight:
        return None
    if size != len(table):
        # `labels` may be meant for the node table alone.
        could_be_edges = size <= 3 and all(map(Clues(table).may_hold_ids, table.names[:2]))
        if is_asked and not table.has_header and not could_be_edges:
            require_square((len(table), size))
        return None
    if not is_asked:
        has_empty_diagonal = all(not column[i].strip("0.") for i, column in enumerate(columns))
        if size > 3 or has_empty_diagonal or _starts_with_fractions(table):
            raise EpicordonError(
                "this looks like a matrix without labels for its rows. Add `labels: position` to "
                "number its rows and columns from 1. If it is an edge list, name its ends as "
                "`columns.source` and `columns.target`."
            )
        return None
    numbers = [str(number) for number in range(1, size + 1)]
    numbered = replace(
        table,
        columns=[pa.chunked_array([numbers]), *table.columns],
        header=[_CORNER, *numbers],
        positions=[],
        levels=[],
        order=numbers,
    )
    return numbered, _CORNER


def _starts_with_fractions(table: Table) -> bool:
    """Whether the first two columns hold rates, and not ids such as 1.1 that both of them use."""
    clues, ends = Clues(table), table.names[:2]
    return not any(map(clues.may_hold_ids, ends)) and clues.overlap(*ends) < 0.5


def by_node_headings(table: Table, options: NetworkOptions) -> Table | None:
    """One measure of a matrix that has several under each node, such as estimate and error."""
    if not table.short_header:
        return None
    down = set(map(loose_id, table.sample(table.names[0]))) - {""}
    shared = [len(down.intersection(map(loose_id, row))) for row in zip(*table.levels, strict=True)]
    if max(shared) < max(2, len(down) / 2):
        return None
    depth = shared.index(max(shared))
    measures = {
        index: " ".join(filter(None, level[depth + 1 :]))
        for index, level in enumerate(table.levels)
        if index and level[depth]
    }
    under_nodes = [measures[i] for i in measures if loose_id(table.levels[i][depth]) in down]
    measure = _measure(list(dict.fromkeys(under_nodes)), options)
    kept = [index for index in measures if measures[index] == measure]
    table.summary.note(
        "columns", f"Took the {len(kept):,} columns of {measure or 'numbers'!r}, and no others."
    )
    return replace(
        table,
        columns=[table.columns[index] for index in (0, *kept)],
        header=[table.header[0], *(table.levels[index][depth] for index in kept)],
        positions=[table.positions[index] for index in (0, *kept)],
        # What is left of the levels is the caption over the nodes.
        levels=[
            [" ".join(level[:depth]).strip() if loose_id(level[depth]) in down else ""]
            for level in (table.levels[index] for index in (0, *kept))
        ],
    )


def _measure(measures: list[str], options: NetworkOptions) -> str:
    if labels := listed(options.columns.weight):
        chosen = [name for name in measures if [name.casefold()] == [*map(str.casefold, labels)]]
        if not chosen:
            raise EpicordonError(
                f"`columns.weight` must name one of the columns under each node, and not "
                f"{some_of(labels)}. {suggest(labels[0], measures)}"
            )
        return chosen[0]
    likely = [name for name in measures if not names_no_traffic(name)] or measures
    if len(likely) > 1:
        raise EpicordonError(
            f"each node has the columns {some_of(likely, 12)}. Name one as `columns.weight`."
        )
    return likely[0]
