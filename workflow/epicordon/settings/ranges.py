"""Lists of numbers that may be written as ranges."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from epicordon.base.schema import Settings
from epicordon.settings.yaml_file import NUMBER

MOST_PLANS = 100_000
MOST_AUTO_BUDGETS = 12


class Range(Settings):
    """Evenly spaced numbers, rounded to six significant digits between the two ends."""

    start: float
    """The first number."""
    stop: float
    """The last number."""
    count: Annotated[int, Field(ge=2, le=MOST_PLANS)]
    """How many numbers there are, both ends included."""
    spacing: Literal["linear", "log"] = "linear"
    """`log` keeps the ratio between neighbours constant, and `linear` the difference."""

    def numbers(self) -> list[float]:
        """The numbers, from `start` to `stop`."""
        shares = [step / (self.count - 1) for step in range(1, self.count - 1)]
        if self.spacing == "log":
            between = [self.start * (self.stop / self.start) ** share for share in shares]
        else:
            between = [self.start * (1 - share) + self.stop * share for share in shares]
        return [self.start, *(float(f"{number:.6g}") for number in between), self.stop]

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.spacing == "log" and min(self.start, self.stop) <= 0:
            raise ValueError(
                "a log range needs `start` and `stop` above 0. To include 0, list it beside the "
                "range: [0, {start: 1, stop: 1000, count: 4, spacing: log}]."
            )
        if len(set(self.numbers())) < self.count:
            raise ValueError(
                f"{self.start:g} and {self.stop:g} are too close for {self.count} numbers. "
                "Widen the range, or list the numbers."
            )
        return self


def spell_out(given: Any, groups: bool = False) -> list[Any]:
    """A list with each range replaced by its numbers. A lone value or range is a list of one.

    With `groups`, a mapping that has no key of a range is a group of settings, and is kept.
    """
    values: list[Any] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, Mapping) and not (groups and _is_group(item)):
            values += Range.model_validate(item).numbers()
        elif isinstance(item, str) and NUMBER.match(item):
            values.append(float(item))  # `--config` and importing workflows give numbers as text.
        else:
            values.append(item)
    return values


def _is_group(item: Mapping[str, Any]) -> bool:
    return "cost" in item or not item.keys() & Range.model_fields.keys()
