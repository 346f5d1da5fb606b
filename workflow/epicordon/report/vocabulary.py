"""The words, colours and number formats that the figures and the report share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

Row = Mapping[Any, Any] | pd.Series

INK = "#1c2833"
MUTED = "#5d6975"
FAINT = "#e3e7eb"
OPTIMAL = "#12507b"
ALARM = "#b3261e"
SAFE = "#e8f3ec"

RESOURCE_NAMES = {
    "traffic": "traffic limits",
    "prevention": "protection",
    "correction": "treatment",
    "distancing": "distancing",
    "vaccination": "vaccination",
}
STRENGTH_NAMES = {
    "traffic": "Traffic cut",
    "prevention": "Risk cut",
    "correction": "Illness shortened",
    "distancing": "Contacts cut",
    "vaccination": "Coverage",
}
"""What the share that measures each resource's strength is."""
RESOURCE_COLOURS = {
    "traffic": "#1f6fa8",
    "prevention": "#e08e00",
    "correction": "#4d8f2f",
    "distancing": "#8456b0",
    "vaccination": "#0d8a96",
}
# From Okabe and Ito's set, which colour-blind readers can tell apart.
SERIES_COLOURS = ("#6b7480", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8456b0")

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 3) -> str:
    """A number for people to read: whole units when large, else `digits` significant ones."""
    if value is None or math.isnan(value):
        return "–"
    size = abs(value)
    if math.isinf(size):
        text = "∞"
    elif size and not 1e-4 <= size < 1e12:
        mantissa, exponent = f"{size:.{digits - 1}e}".split("e")
        factor = "" if float(mantissa) == 1 else f"{float(mantissa):g} × "
        text = factor + power_of_ten(int(exponent))
    elif size >= 10 ** (digits - 1):
        text = f"{size:,.0f}"
    else:
        text = f"{float(f'{size:.{digits}g}'):,.{digits}g}"
    return "−" + text if value < 0 else text


def amount(value: float | None, digits: int = 3) -> str:
    """As `number`, with words for the largest: `2.5 million`."""
    return _scaled(value, digits, (" million", " billion", " trillion"))


def brief(value: float) -> str:
    """For the ticks of an axis: `2.5M`."""
    return _scaled(value, 6, ("M", "B", "T"))


def estimate(value: float | None) -> str:
    """A count of people that a model forecasts, to three digits."""
    if value is not None and 0 < value < 0.5:
        return "under 1"
    return amount(None if value is None else round(float(f"{value:.3g}"), 0))


def _scaled(value: float | None, digits: int, words: tuple[str, ...]) -> str:
    if value is None or not 1e6 <= abs(rounded := float(f"{value:.{digits}g}")) < 1e15:
        return number(value, digits)
    thousands = int(math.log10(abs(rounded)) // 3)
    return number(rounded / 1000**thousands, digits) + words[thousands - 2]


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def percent(share: float) -> str:
    """A share that is never rounded to all or nothing unless it is."""
    if 0 < share < 1e-4:
        return "under 0.01%"
    return "over 99%" if 0.995 <= share < 1 else f"{number(100 * share, 2)}%"


def clipped(text: object, length: int) -> str:
    """A user's text on one line, cut short with an ellipsis if need be."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text)[: length + 1])
    return line if len(line) <= length else line[: length - 1] + "…"


def capital(text: str) -> str:
    """With its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def listed(parts: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def some_named(named: Sequence[str], count: int) -> str:
    """`a, b and 7 more`."""
    return listed([*named, *[f"{count - len(named):,} more"] * (count > len(named))])


def setting(value: object) -> str:
    """One value of a grid's key."""
    return number(value, 6) if isinstance(value, float) else clipped(value, 60)


def point_title(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {setting(value)}" for key, value in values.items())
