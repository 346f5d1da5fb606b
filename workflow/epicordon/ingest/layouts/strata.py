"""Say which dates, periods or categories were summed, and warn of those that must not be."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from epicordon.base.arrays import Floats
from epicordon.base.errors import some_of
from epicordon.ingest.faults import flow_yaml
from epicordon.ingest.layouts.groups import Groups
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.ids import Codes, encode, shared_codes
from epicordon.ingest.tables.table import SAMPLE_ROWS
from epicordon.ingest.tables.vocabulary import (
    ALL_CATEGORIES,
    DATE,
    names_a_category,
    names_a_time,
    names_a_unit,
)

_NAMED_COLUMNS = 6
_CATEGORIES = 30
# Published totals are often rounded, or summed before their parts were.
_ROUNDING = 0.01


def report_strata(
    columns: Mapping[str, Floats | pa.ChunkedArray],
    groups: Groups,
    weights: Floats,
    summary: Summary,
) -> None:
    """`columns` are those whose values differ among the rows of some pair."""
    summed = []
    for name, column in columns.items():
        is_numeric = isinstance(column, np.ndarray)
        is_named = names_a_time(name) or names_a_category(name) or names_a_unit(name)
        if not is_named and not _may_be_strata(column):
            continue
        cells = pa.chunked_array([column]) if is_numeric else column
        distinct, (codes,) = shared_codes(encode(cells))
        values = distinct.to_pylist()
        is_time = names_a_time(name) or all(map(DATE.match, values[-SAMPLE_ROWS:]))
        if is_named or is_time or not is_numeric:
            summed.append((not is_time, len(values), name, values))
        doubt = _total_among_parts(name, values, codes, groups, weights)
        if doubt := doubt or _unlike_values(name, values, is_time):
            summary.warn("summed rows", doubt)
    for _, count, name, values in sorted(summed)[:_NAMED_COLUMNS]:
        kind = "dates" if "date" in name.lower() else "values"
        note = f"Summed over {count:,} {kind} in {name!r}: {some_of(values, 3)}."
        summary.note("summed rows", note, count)
    if rest := [name for _, _, name, _ in sorted(summed)[_NAMED_COLUMNS:]]:
        summary.note("summed rows", f"Also summed over {some_of(rest)}.")


def _may_be_strata(column: Floats | pa.ChunkedArray) -> bool:
    """Whether a column opens with dates, or with a few labels or whole numbers."""
    opening = column[: 20 * SAMPLE_ROWS]
    if isinstance(opening, np.ndarray):
        return len(np.unique(opening)) <= _CATEGORIES and bool((opening == np.rint(opening)).all())
    values = opening.unique().drop_null().to_pylist()
    return len(values) <= 10 * _CATEGORIES or all(map(DATE.match, values))


def _total_among_parts(
    name: str, values: list[str], codes: Codes, groups: Groups, weights: Floats
) -> str | None:
    if len(values) > 2:
        by_value = np.bincount(codes, weights)
        largest = int(by_value.argmax())
        if np.isclose(2 * by_value[largest], by_value.sum(), _ROUNDING, 0):
            own, whole = groups.sums(weights * (codes == largest)), groups.sums(weights)
            if len(own) > 1 and np.isclose(2 * own, whole, _ROUNDING, 0).mean() > 0.8:
                return (
                    f"The rows with {values[largest]!r} in {name!r} are the sum of the others, so "
                    f"everything counts twice. Add `where: {flow_yaml({name: values[largest]})}`."
                )
    totals = [value for value in values[: 20 * _CATEGORIES] if ALL_CATEGORIES.search(value)]
    # Among many values, such as airlines' names, one may be called "All Nippon" or ALL.
    if len(values) > _CATEGORIES and not names_a_category(name):
        totals = [value for value in totals if value.lower() == "total"]
    if totals:
        return (
            f"The rows with {totals[0]!r} in {name!r} seem to be totals, and were added to their "
            "parts. Keep one or the other with `where`."
        )
    return None


def _unlike_values(name: str, values: list[str], is_time: bool) -> str | None:
    if is_time:
        # 2021, 2021-Q1 and 2021-01 each have their own form. 1 May and 12 June have the same.
        forms = {
            re.sub(r"\d+", "0", re.sub(r"[^\W\d]{3,}", "a", value)): value
            for value in values[:SAMPLE_ROWS]
            if re.match(r"(19|20)\d\d(\D{1,2}\d\d?){0,2}$", value)
        }
        if len(forms) > 1:
            return (
                f"Periods of different lengths were added up: {name!r} has "
                f"{some_of(forms.values())}. Keep periods that do not overlap, with `where`."
            )
    elif names_a_unit(name):
        return (
            f"Different units or measures were added up: {name!r} has {some_of(values)}. Keep one "
            "with `where`."
        )
    return None
