"""What a rule's function says about one of its jobs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Work:
    """A job gets only the settings that it reads, so that no other change reruns it."""

    stage: str
    output: str
    """One of the rule's outputs, by which the job is known."""
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, list[str]] = field(default_factory=dict)
    """The outputs of other rules that it reads, in named groups."""
    plugins: Collection[Path] = ()
    files: Sequence[Path | str] = ()
    """The user's files that it reads."""
    solves: dict[str, int] = field(default_factory=dict)
    """How many plans it covers under each objective, from which its time is judged."""
