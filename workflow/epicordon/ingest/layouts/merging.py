"""Merge rows that repeat a pair, with a result that does not depend on their order."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.base.wording import counted
from epicordon.ingest.layouts.groups import Groups, group_by
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.layouts.strata import report_strata
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.ids import encode, shared_codes


def merge_repeats(rows: EdgeRows, combine: Mapping[str, str], summary: Summary) -> EdgeRows:
    """One row a pair, sorted by source and then target. Weights add up."""
    rules = _rules(rows, combine)
    pairs = rows.sources * np.int64(len(rows.ids))
    pairs += rows.targets
    groups = group_by(pairs)
    weights = groups.sums(rows.weights)
    if not np.isfinite(weights).all():
        raise EpicordonError("the weights add up to infinity. Give them in a larger unit.")
    values: dict[str, Floats | pa.ChunkedArray] = {}
    varied: dict[str, list[str]] = {}
    for name, column in rows.values.items():
        if isinstance(column, np.ndarray):
            rule = rules.get(name, "mean")
            values[name], differ = _merge_numbers(column, rule, groups, rows.weights, weights)
        else:
            rule = "text"
            values[name], differ = _merge_text(column, groups)
        if differ:
            varied.setdefault(rule, []).append(name)
    if repeats := len(rows) - len(weights):
        outcomes = {"mean": "the mean weighted by traffic", "text": "no value, being text"}
        details = "".join(
            f" Where they differ, {some_of(names)} got {outcomes.get(rule, f'the {rule}')}."
            for rule, names in varied.items()
        )
        summary.note(
            "merged rows",
            f"Merged {counted(repeats, 'row')} into others for the same pair, and added up their "
            f"weights.{details}",
            repeats,
        )
        differing = [name for names in varied.values() for name in names if name not in rules]
        report_strata(
            {name: rows.values[name] for name in differing}, groups, rows.weights, summary
        )
    sources, targets = np.divmod(groups.keys, len(rows.ids))
    return EdgeRows(rows.ids, sources.astype(np.int32), targets.astype(np.int32), weights, values)


def _rules(rows: EdgeRows, combine: Mapping[str, str]) -> dict[str, str]:
    numeric = [name for name, column in rows.values.items() if isinstance(column, np.ndarray)]
    by_lower_case = {name.casefold(): name for name in numeric}
    rules = {}
    for label, rule in combine.items():
        name = label if label in numeric else by_lower_case.get(label.casefold())
        if name is None:
            raise EpicordonError(
                f"`combine` names {label!r}, which is not a further column that holds only "
                f"numbers. {suggest(label, numeric)}"
            )
        rules[name] = rule
    return rules


def _merge_numbers(
    column: Floats, rule: str, groups: Groups, weights: Floats, totals: Floats
) -> tuple[Floats, bool]:
    with np.errstate(invalid="ignore", over="ignore"):
        least, most = groups.extremes(column)
        differ = least < most
        if rule == "sum":
            return groups.sums(column), bool(differ.any())
        if rule == "mean" and differ.any():
            return np.clip(groups.sums(column * weights) / totals, least, most), True
    return (most if rule == "max" else least), bool(differ.any())


def _merge_text(column: pa.ChunkedArray, groups: Groups) -> tuple[pa.ChunkedArray, bool]:
    first = column.take(groups.one_row_each())
    if len(first) == len(column):
        return first, False
    least, most = groups.extremes(shared_codes(encode(column))[1][0])
    return pc.if_else(pa.array(least == most), first, None), bool((least != most).any())
