"""Merge rows that repeat a pair, with a result that does not depend on their order."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.arrays import Floats, Indices
from epicordon.errors import EpicordonError, some_of, suggest
from epicordon.ingest.ids import encode, shared_codes
from epicordon.ingest.rows import EdgeRows
from epicordon.ingest.summary import Summary
from epicordon.wording import counted

# Two parts of this many bits hold more than a float's 53, and 2^29 of them add up within an int64.
_PART_BITS = 33


@dataclass(frozen=True, eq=False)
class Groups:
    """Rows sorted by key. The methods take values in the rows' own order."""

    order: Indices
    starts: Indices
    keys: Indices
    """Each group's key, in rising order."""

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.starts, append=len(self.order))

    def extremes(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        together = values[self.order]
        return np.minimum.reduceat(together, self.starts), np.maximum.reduceat(
            together, self.starts
        )

    def sums(self, values: Floats) -> Floats:
        """Each group's sum, to the last bit the same in whatever order its rows came.

        Floating-point addition depends on the order, so values are added as whole multiples of a
        power of two that the group's largest value sets.
        """
        together = values[self.order]
        if len(self.starts) == len(together):
            return together
        with np.errstate(over="ignore", invalid="ignore"):
            magnitudes = np.abs(together)
            if magnitudes.sum() < 2**53 and (together == np.rint(together)).all():
                return np.add.reduceat(together, self.starts)
            largest = np.maximum.reduceat(magnitudes, self.starts)
            shift = _PART_BITS - np.frexp(largest)[1]
            rest, total = np.ldexp(together, np.repeat(shift, self.sizes)), np.zeros(len(largest))
            for part in range(3):
                whole = np.rint(rest)
                exact = np.add.reduceat(whole.astype(np.int64), self.starts)
                total += np.ldexp(exact.astype(float), -part * _PART_BITS)
                rest -= whole
                rest *= 2.0**_PART_BITS
            return np.where(np.isfinite(largest), np.ldexp(total, -shift), np.nan)


def group_by(keys: Indices) -> Groups:
    """Group rows by keys of zero or more."""
    row_bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + row_bits < 64:
        # Sorting values with the row packed into them is several times faster than argsort.
        packed = keys << row_bits
        packed |= np.arange(len(keys))
        packed.sort()
        order = packed & ((1 << row_bits) - 1)
        packed >>= row_bits
    else:
        order = np.argsort(keys)
        packed = keys[order]
    starts = np.flatnonzero(np.concatenate([[True], packed[1:] != packed[:-1]]))
    return Groups(order, starts, packed[starts])


def merge_repeats(rows: EdgeRows, combine: Mapping[str, str], summary: Summary) -> EdgeRows:
    """One row a pair, sorted by source and then target. Weights add up."""
    rules = _rules(rows, combine)
    bits = len(rows.ids).bit_length()
    groups = group_by(rows.sources.astype(np.int64) << bits | rows.targets)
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
    sources, targets = groups.keys >> bits, groups.keys & ((1 << bits) - 1)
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
    first = column.take(groups.order[groups.starts])
    if len(first) == len(column):
        return first, False
    least, most = groups.extremes(shared_codes(encode(column))[1][0])
    return pc.if_else(pa.array(least == most), first, None), bool((least != most).any())
