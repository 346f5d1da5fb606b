"""What a plugin gives to add a file format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Reader:
    """A file format. Return these from the hook `epicordon_readers`."""

    name: str
    """What `format:` calls it in a config."""
    read: Callable[[Path, Any], Any]
    """Takes the file, already decompressed, and its options (`sheet`, `encoding` and so on, as
    attributes). Returns a DataFrame, a NetworkX graph, or a NumPy or SciPy matrix."""
    suffixes: tuple[str, ...] = ()
    """The endings of the file names that it takes, such as `(".json",)`."""
    pattern: str | None = None
    """A regular expression. It takes any file whose opening text holds a match."""
    description: str = ""
    """One line for `epicordon plugins`."""
