"""Errors that say which file and which row."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from epicordon.base.errors import EpicordonError
from epicordon.settings.network import FileOptions


class RowError(EpicordonError):
    """A fault whose message opens with its place in the file, such as `line 12: `."""


@contextmanager
def about(file: str) -> Iterator[None]:
    """Put the file's name in front of any fault found in it."""
    try:
        yield
    except EpicordonError as error:
        joint = "," if isinstance(error, RowError) else ":"
        raise EpicordonError(f"{file}{joint} {error}") from None


def more_like_it(faulty: int) -> str:
    """A closing sentence for a message that shows only the first of several faults."""
    if faulty < 2:
        return ""
    return f" There {'is' if faulty == 2 else 'are'} {faulty - 1:,} more like it."


def names_a_file_option(message: str) -> bool:
    """Whether a message's cure is a key such as `encoding`, which not every file can be given."""
    return bool(re.search(f"`({'|'.join(FileOptions.model_fields)})[:`]", message))
