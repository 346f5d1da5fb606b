"""What a rule's function says about one of its jobs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from epicordon.settings.model import Model


class Load(NamedTuple):
    """What makes a model heavier than the size of its network says."""

    cases: int = 1
    periods: int = 1
    in_people: bool = False
    """Whether visits, doses or a disease's stages give each edge several terms."""
    responds: bool = False
    """Whether it minimises infections, for which each step of a solve simulates the outbreak."""


LIGHTEST = Load()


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
    plans: int = 1
    """How many plans it covers, unless it reads a sweep."""
    load: Load = LIGHTEST


def load_of(models: Collection[Model]) -> Load:
    """That of the heaviest."""
    return Load(
        max(len(model.cases) or 1 for model in models),
        max(model.schedule.count(model.horizon()) if model.schedule else 1 for model in models),
        any(map(_is_in_people, models)),
        any(model.objective == "infections" for model in models),
    )


def _is_in_people(model: Model) -> bool:
    as_in_the_paper = model.mixing.model == "contacts" and model.disease.model == "sis"
    return not as_in_the_paper or model.vaccination is not None
