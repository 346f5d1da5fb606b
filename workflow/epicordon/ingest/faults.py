"""Errors that say which file and which row."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import yaml

from epicordon.base.errors import EpicordonError
from epicordon.settings.network import FileOptions


class RowError(EpicordonError):
    """A fault whose message opens with its place in the file, such as `line 12: `."""


class OutOfMemoryError(EpicordonError, MemoryError):
    """A file that does not fit in memory. Its job fails, so a cluster tries again with more."""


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


def flow_yaml(value: object) -> str:
    """A value as YAML on one line."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    )
    return text.strip()[1:-1]


def lines_to_add(keys: Mapping[str, object]) -> str:
    """The close of a message, with config lines to paste. Offer only what has been checked."""
    lines = "".join(f"\n    {key}: {flow_yaml(value)}" for key, value in keys.items())
    return f"Add this to the network:{lines}"


def names_a_file_option(message: str) -> bool:
    """Whether a message's cure is a key such as `encoding`, which not every file can be given."""
    keys = FileOptions.model_fields.keys() - {"labels"}
    return bool(re.search(f"`({'|'.join(keys)})[:`]", message))
