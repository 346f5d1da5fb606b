"""Open whatever a user gives, with the right reader, as a `Table`."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from epicordon.base.errors import EpicordonError, suggest
from epicordon.ingest.faults import about
from epicordon.ingest.files.decoding import opening_text
from epicordon.ingest.files.unpacking import unpacked
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.filtering import keep_rows
from epicordon.ingest.tables.grid import Grid
from epicordon.ingest.tables.memory import table_from
from epicordon.ingest.tables.table import Table
from epicordon.ingest.tables.trimming import cut_table
from epicordon.plugin import registry
from epicordon.plugin.reader import Reader
from epicordon.settings.network import FileOptions

_OPENING_BYTES = 8192
_DEFAULT_READER = "text"


@contextmanager
def opened_table(
    given: Any,
    options: FileOptions | None = None,
    expected: Collection[str] = (),
    title: str = "the table",
) -> Iterator[Table]:
    """The table in a file or an object. Faults raised in the block get its name in front.

    `expected` lists headings that help to find the header. `title` names what is not a file.
    """
    options = options or FileOptions()
    is_file = isinstance(given, str | os.PathLike)
    title = os.fspath(given) if is_file else title
    with about(title):
        if is_file:
            table = _load(Path(given).expanduser(), options, expected)
        else:
            table = table_from(given, options)
        table.title, table.decimal = title, options.decimal or table.decimal
        table.missing = options.missing
        yield keep_rows(table, options.where)


def _load(path: Path, options: FileOptions, expected: Collection[str]) -> Table:
    summary = Summary()
    try:
        _require_file(path)
        with unpacked(path, options.member, summary) as data:
            entry = _choose_reader(data, options.format)
            summary.note("format", f"Read it with the reader {entry.value.name!r}.")
            with nullcontext() if _is_built_in(entry) else registry.blame(entry.file, "reading"):
                content = entry.value.read(data, options)
                if not isinstance(content, Table | Grid):
                    content = table_from(content, options)
    except OSError as error:
        raise EpicordonError(
            f"it cannot be read ({error.strerror or error}). Check the path and its permissions."
        ) from None
    if isinstance(content, Grid):
        content = cut_table(content, options.header, expected)
    content.summary.facts[:0] = summary.facts
    return content


def _require_file(path: Path) -> None:
    if path.is_dir():
        raise EpicordonError("this is a folder. Name the file in it.")
    if not path.is_file():
        beside = [file.name for file in path.parent.glob("[!.]*") if file.is_file()]
        hint = suggest(path.name, sorted(beside)) if beside else f"Paths start from {Path.cwd()}."
        raise EpicordonError(f"there is no such file. {hint}")
    if not path.stat().st_size:
        raise EpicordonError("it is empty. Check that it was saved or downloaded in full.")


def _is_built_in(entry: registry.Provided) -> bool:
    return entry.origin == "built in"


def _choose_reader(path: Path, name: str | None) -> registry.Provided:
    """A user's readers come before the built-in ones, and a file's content before its name."""
    readers = registry.provided("epicordon_readers")
    for entry in readers.values():
        if not isinstance(entry.value, Reader):
            raise EpicordonError(
                f"the plugin {entry.file} gives a {type(entry.value).__name__} from "
                "epicordon_readers(). Return a list of `epicordon.Reader` objects."
            )
    if name is not None:
        return readers[name]
    with path.open("rb") as file:
        opening = opening_text(file.read(_OPENING_BYTES))
    ranks = {}
    for entry in readers.values():
        with registry.blame(entry.file, "matching its `pattern` and `suffixes`"):
            by_content = bool(entry.value.pattern and re.search(entry.value.pattern, opening))
            suffixes = entry.value.suffixes
            endings = (suffixes,) if isinstance(suffixes, str) else suffixes
            by_name = path.name.lower().endswith(tuple(ending.lower() for ending in endings))
        if by_content or by_name:
            ranks[entry.value.name] = (not _is_built_in(entry), by_content, by_name)
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        raise EpicordonError(
            f"the readers {best[0]!r} and {best[1]!r} both take it. Choose, as in "
            f"`format: {best[0]}`."
        )
    return readers[best[0] if best else _DEFAULT_READER]
