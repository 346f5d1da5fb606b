"""Errors that say which file and which row."""

from collections.abc import Iterator
from contextlib import contextmanager

from epicordon.errors import EpicordonError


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
