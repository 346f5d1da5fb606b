"""Tell totals from nodes, in edge lists and in matrices."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats, Mask
from epicordon.base.wording import counted
from epicordon.ingest.tables.ids import Codes
from epicordon.ingest.tables.table import Table, as_mask
from epicordon.ingest.tables.vocabulary import POSSIBLE_TOTAL, SURE_TOTAL

# Published totals are often rounded, or summed before their parts were.
_ROUNDING = 2e-3


def total_rows(
    table: Table, ids: pa.Array, sources: Codes, targets: Codes, weights: Floats
) -> Mask:
    """The rows of an edge list that hold a grand total or one node's total."""
    sure, possible, blank = (
        as_mask(pc.match_substring_regex(ids, pattern))
        for pattern in (SURE_TOTAL, POSSIBLE_TOTAL, "^$")
    )
    if not (sure | possible | blank).any():
        return np.zeros(len(weights), dtype=bool)
    margin = sure | possible | blank
    plain = ~margin[sources] & ~margin[targets]
    outgoing, incoming = (
        np.bincount(end[plain], weights[plain], len(ids)) for end in (sources, targets)
    )
    outgoing[margin] = incoming[margin] = weights[plain].sum()
    expected = np.where(margin[sources], incoming[targets], outgoing[sources])
    adds_up = np.isclose(weights, expected, _ROUNDING, 0)

    is_total = sure.copy()
    for label in np.flatnonzero(possible & ~sure):
        rows = (sources == label) | (targets == label)
        alone = (blank[sources[rows]] | blank[targets[rows]]).all()
        # One row that adds up may be chance, unless it sums several others and names no node.
        telling = rows.sum() > 2 or (margin[sources[rows]] & margin[targets[rows]]).any()
        is_total[label] = alone or (adds_up[rows].all() and telling and plain.sum() > 1)
        if not is_total[label] and " " in ids[label].as_py():
            table.summary.warn(
                "totals",
                f"Kept {ids[label].as_py()!r} as a node, since its rows are not sums of the "
                "others. If they are totals, remove them.",
            )
    unlabelled = blank[sources] & blank[targets] & adds_up & (plain.sum() > 1)
    totals = is_total[sources] | is_total[targets] | unlabelled
    if totals.any():
        named = is_total & ~sure
        doubtful = totals & ~adds_up & ~named[sources] & ~named[targets]
        doubt = f" The one on {table.place(int(doubtful.argmax()))} is not the sum of the others."
        table.summary.note(
            "totals",
            f"Skipped {counted(totals.sum(), 'row')} of totals, from "
            f"{table.place(int(totals.argmax()))}.{doubt * bool(doubtful.any())}",
            totals.sum(),
            warning=bool(doubtful.any()),
        )
    return totals


def total_margins(
    table: Table, down: list[str], across: list[str], cells: Floats
) -> tuple[Mask, Mask]:
    """The rows and the columns of a matrix that hold totals."""
    labels = (down, across)
    sure = [np.array([bool(re.search(SURE_TOTAL, label)) for label in side]) for side in labels]
    suspect = [
        sure[axis] | [_may_be_total(label, labels[1 - axis]) for label in labels[axis]]
        for axis in (0, 1)
    ]
    cells = np.nan_to_num(cells, posinf=0, neginf=0)
    # A region's own name may head its totals, in the first or the last row and column.
    for end in (-1, 0):
        if not any(side.any() for side in suspect) and min(cells.shape) > 3:
            ends = [np.arange(size) == end % size for size in cells.shape]
            if _sums(cells, *ends)[end] and _sums(cells.T, *ends[::-1])[end]:
                suspect = ends
    adding = [_sums(cells, *suspect), _sums(cells.T, *suspect[::-1])]
    totals = []
    for axis, kind in enumerate(("row", "column")):
        totals.append(sure[axis] | (suspect[axis] & adding[axis]))
        for index in np.flatnonzero(totals[axis]):
            doubt = "" if adding[axis][index] else ", though it is not the sum of the others"
            label = labels[axis][index]
            if not sure[axis][index] and not _may_be_total(label, labels[1 - axis]):
                doubt = ", as it is the sum of the others"
            note = f"Skipped the {kind} {label!r} as totals{doubt}."
            table.summary.note("totals", note, 1, warning=bool(doubt))
    return totals[0], totals[1]


def _may_be_total(label: str, opposite: list[str]) -> bool:
    return bool(re.search(POSSIBLE_TOTAL, label)) or label not in opposite


def _sums(cells: Floats, suspect_rows: Mask, suspect_columns: Mask) -> Mask:
    """Which suspect rows are the sum of the rows that are not suspect."""
    inner = cells[:, ~suspect_columns]
    sums = inner[~suspect_rows].sum(axis=0)
    found = suspect_rows & (sums.any() and (~suspect_rows).sum() > 1)
    found[found] = np.isclose(inner[found], sums, _ROUNDING, 0).all(axis=1)
    return found
