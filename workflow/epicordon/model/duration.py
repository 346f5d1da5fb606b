"""The longest time over which an outbreak is followed."""

from epicordon.base.errors import EpicordonError

_MOST_INFECTIOUS_PERIODS = 1e8


def check_duration(key: str, duration: float, mean_delta: float) -> None:
    """Refuse a span that can only be a slip of the unit or the exponent."""
    if (periods := duration * mean_delta) > _MOST_INFECTIOUS_PERIODS:
        raise EpicordonError(
            f"{key}: {duration:g} is {periods:.2g} infectious periods, far too long to follow an "
            f"outbreak. Give it in the time unit of the rates. One period is {1 / mean_delta:.3g}."
        )
