"""Find what separates the cells of a text file, and split its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from epicordon.ingest.faults import RowError
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.numbers import is_number
from epicordon.ingest.tables.shape import is_figure
from epicordon.ingest.tables.vocabulary import is_usual_header

WHITESPACE = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", WHITESPACE: "spaces"}
"""The rarest in ordinary text come first, and win when several would do."""
_PLAIN_COMMENT = re.compile(r"\s*[#%]+(\s|$)")


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that splits the most lines into rows of one width."""
    lines = [line for line in lines if line.strip() and not _PLAIN_COMMENT.match(line)]
    split = {mark: [split_line(line, mark) for line in lines] for mark in DELIMITERS}
    split[WHITESPACE] = [[] if any(map(_holds_delimiter, r)) else r for r in split[WHITESPACE]]
    for mark, rows in split.items():
        for index, row in enumerate(rows[:100]):
            alike = [len(below) == len(row) for below in rows[index + 1 : index + 6]]
            if sum(alike) > len(alike) / 2 and len(row) > 1 and is_usual_header(row):
                return mark
    split = {mark: [row for row in rows if len(row) > 1] for mark, rows in split.items()}
    numeric = {mark: [r for r in rows if any(map(is_figure, r))] for mark, rows in split.items()}
    # Words between spaces are a table only if nothing else is: titles and names have them too.
    tables = numeric if any(len(rows) > len(lines) / 3 for rows in numeric.values()) else split
    shapes = {
        mark: Counter(map(len, rows)).most_common(1)[0] for mark, rows in tables.items() if rows
    }
    if not shapes:
        return ","
    most = max(count for _, count in shapes.values())
    suited = [mark for mark, (_, count) in shapes.items() if count >= 0.6 * most]
    # In "A B 1,5" the comma belongs to the number.
    if suited[:2] == [",", WHITESPACE] and shapes[WHITESPACE][0] > 2:
        return WHITESPACE
    return suited[0]


def split_lines(
    lines: Iterable[str], first_line: int, delimiter: str, summary: Summary
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells. A quoted cell may run over several lines."""
    record: list[str] = []

    def prepared() -> Iterator[str]:
        for line in lines:
            if not record and '"' in line and _PLAIN_COMMENT.match(line):
                line = line.replace('"', "'")
            record.append(line.replace("\t", " ").strip(" \n") + "\n" if spaced else line)
            yield record[-1]

    spaced, number = delimiter == WHITESPACE, first_line
    try:
        for row in csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1 or (row and row[-1].endswith("\n")):
                list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
                if sum(line.count(delimiter) >= len(row) - 1 > 0 for line in record) > 1:
                    summary.warn(
                        "quotes",
                        f"Lines {number} to {number + len(record) - 1} are one row, since a quoted "
                        "cell runs through them. If they are separate rows, remove the quotes.",
                    )
            yield number, row
            number += len(record)
            record.clear()
    except csv.Error:
        raise RowError(
            f"line {number}: a quote that opens here is not closed, or a cell is longer than "
            f"{csv.field_size_limit():,} characters. Close or remove the quote, and check that the "
            "file was not cut short."
        ) from None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, taken on its own."""
    if delimiter == WHITESPACE:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _holds_delimiter(cell: str) -> bool:
    return " " not in cell and bool(re.search("[,;|]", cell)) and not is_number(cell)
