"""Node ids: text exactly as written, and the ways in which two of them nearly match."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from epicordon.base.wording import counted, excerpt
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.table import Table, as_mask, is_text, trimmed
from epicordon.ingest.tables.vocabulary import (
    NO_STORED_VALUE,
    SPREADSHEET_ERROR,
    UNCALCULATED,
    without_accents,
)

Codes = NDArray[np.int32]

_LEADING_ZEROS = re.compile(r"^0+(?=\w)")
_DECIMAL_ZEROS = re.compile(r"(?<=\d)\.0+$")
_LARGEST_EXACT_FLOAT = {16: 2**11, 32: 2**24, 64: 2**53}


def encode(column: pa.ChunkedArray, kind: str = "text") -> tuple[pa.Array, Codes]:
    """A column's distinct cells as trimmed text, and each row's place among them.

    `kind` is the option `ids`. It, and trimming, may leave the same text in two places.
    """
    encoded = pc.dictionary_encode(column, null_encoding="encode")
    if not len(encoded):
        return pa.array([], pa.string()), np.zeros(0, np.int32)
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    distinct = trimmed(pa.chunked_array([encoded.chunks[-1].dictionary])).combine_chunks()
    return without_zeros(distinct) if kind == "number" else distinct, codes


def without_zeros(ids: pa.Array) -> pa.Array:
    """The ids, with those that are whole numbers written plainly: 007 and 7.0 become 7."""
    return pc.replace_substring_regex(ids, r"^0*(\d+)(?:\.0+)?$", r"\1")


def as_read(ids: Iterable[str], kind: str) -> list[str]:
    """Ids from elsewhere, as `encode` would leave them."""
    distinct, codes = encode(pa.chunked_array([list(ids)], pa.string()), kind)
    return distinct.take(codes).to_pylist()


def shared_codes(*columns: tuple[pa.Array, Codes]) -> tuple[pa.Array, list[Codes]]:
    """The sorted ids of some encoded columns, and each row's place among them."""
    ids = pc.unique(pa.concat_arrays([distinct for distinct, _ in columns])).sort()
    return ids, [pc.index_in(distinct, ids).take(codes).to_numpy() for distinct, codes in columns]


def refuse_bad_ids(
    table: Table, name: str, ids: pa.Array, codes: Codes, rows: object = True
) -> None:
    """Stop at the first of these rows whose id is missing or damaged."""
    column = table.column(name)
    if pa.types.is_floating(column.type):
        large = np.abs(column.to_numpy()) > _LARGEST_EXACT_FLOAT[column.type.bit_width]
        if large.any():
            raise table.fault(
                large.argmax(),
                f"the id in {name!r} is a floating-point number too long to be exact. Load that "
                "column as text.",
            )
    bad = as_mask(pc.match_substring_regex(ids, rf"^$|\n|{SPREADSHEET_ERROR}"))
    if not bad.any() or not (faulty := np.flatnonzero(bad[codes] & np.asarray(rows))).size:
        return
    cell = ids[codes[faulty[0]]].as_py()
    if "\n" in cell:
        fault = f"is {excerpt(cell)}, which runs over several lines. Look for a stray quote."
    elif cell == NO_STORED_VALUE:
        fault = UNCALCULATED
    elif cell:
        fault = f"is the spreadsheet error {cell}. Put the id in its place."
    elif column.null_count or not is_text(column):
        fault = (
            "is missing. pandas takes ids such as NA for missing values, unless it is given "
            "`keep_default_na=False`."
        )
    else:
        fault = (
            "is missing. Fill it in, in merged cells too. If the row is not data, start it with #. "
            'To leave out all such rows, list "" under `drop_nodes`.'
        )
    raise table.fault(faulty[0], f"the id in {name!r} {fault}{more_like_it(faulty.size)}")


def loose_id(text: str) -> str:
    """An id without what spreadsheets and typists change: case, accents, zeros and a full stop."""
    if not text.isascii():
        text = without_accents(text)
    text = " ".join(text.casefold().split()).removesuffix(".")
    return _LEADING_ZEROS.sub("", _DECIMAL_ZEROS.sub("", text))


def difference(one: str, other: str) -> str:
    """What sets apart two ids with the same `loose_id`."""
    if one.casefold() == other.casefold():
        return "letter case"
    if one.lstrip("0") == other.lstrip("0"):
        return "leading zeros, which spreadsheets drop"
    if _DECIMAL_ZEROS.search(one) or _DECIMAL_ZEROS.search(other):
        return "a decimal point, from being stored as a number"
    if one.rstrip(".") == other.rstrip("."):
        return "a full stop"
    if one.split() == other.split():
        return "spaces"
    if unicodedata.normalize("NFC", one) == unicodedata.normalize("NFC", other):
        return "how Unicode composes the accents"
    return "accents, invisible characters, letter case or leading zeros"


def zeros_cure(one: str, other: str) -> str:
    """How to make one node of two ids with the same `loose_id`."""
    same = len(set(as_read([one, other], "number"))) == 1
    return "add `ids: number`" if same else "write them alike"


def near_misses(missing: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each missing id, the known id that it nearly matches, if there is one."""
    by_loose_id = {loose_id(text): text for text in sorted(known)}
    return {text: by_loose_id[key] for text in missing if (key := loose_id(text)) in by_loose_id}


def warn_of_doubtful_ids(ids: pa.Array, summary: Summary) -> None:
    """Point out ids that are probably one node, and ids that a spreadsheet has rounded."""
    # Whole numbers can be alike only in their zeros, and they are what the largest networks have.
    are_numbers = pc.all(pc.ascii_is_decimal(ids)).as_py()
    if are_numbers and len(pc.unique(pc.ascii_ltrim(ids, "0"))) == len(ids):
        return
    first_of: dict[str, str] = {}
    twins = [
        (first, text)
        for text in ids.to_pylist()
        if (first := first_of.setdefault(loose_id(text), text)) != text
    ]
    if twins:
        one, other = twins[0]
        summary.warn(
            "similar ids",
            f"{one!r} and {other!r} are separate nodes, though they differ only in "
            f"{difference(one, other)}. If they are one, {zeros_cure(one, other)}."
            f"{more_like_it(len(twins))}",
            len(twins),
        )
    if len(rounded := ids.filter(pc.match_substring_regex(ids, r"^\d[.,]\d+[eE]\+[1-9]\d$"))):
        summary.warn(
            "rounded ids",
            f"A spreadsheet seems to have rounded {counted(len(rounded), 'id')}, such as "
            f"{rounded[0].as_py()!r}, which can merge nodes. Use the file as it was published.",
            len(rounded),
        )
