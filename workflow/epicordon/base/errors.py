"""The error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpicordonError(ValueError):
    """A fault that the user can mend. Its message names the place and the cure."""


class UndecidedTarget(EpicordonError):
    """A search ended with a target neither met nor ruled out."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest valid word, or all of them if none is near."""
    by_lower_case = {str(choice).lower(): str(choice) for choice in choices}
    nearest = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    if not by_lower_case:
        return "There are none to choose from."
    return f"Choose from {some_of(by_lower_case.values(), 20)}."


def some_of(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and a count of the rest."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(repr(name) for name in every[:most]) + rest
