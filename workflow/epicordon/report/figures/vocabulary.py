"""The words, colours and number formats that the figures and the report share."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from epicordon.network.network import Network
from epicordon.planning.plan import Plan

INK = "#1c2833"
MUTED = "#5d6975"
FAINT = "#e3e7eb"
OPTIMAL = "#12507b"
ALARM = "#b3261e"
SAFE = "#e8f3ec"

RESOURCE_NAMES = {
    "traffic": "traffic limits",
    "prevention": "vaccines",
    "correction": "antidotes",
    "distancing": "distancing",
    "vaccination": "doses",
}
RESOURCE_COLOURS = {
    "traffic": "#1f6fa8",
    "prevention": "#e08e00",
    "correction": "#00896a",
    "distancing": "#8456b0",
    "vaccination": "#c8552b",
}
# From Okabe and Ito's set, which colour-blind readers can tell apart.
SERIES_COLOURS = ("#6b7480", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9")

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


def node_names(network: Network) -> pd.Series:
    """Each node's name, or an empty string."""
    if "name" not in network.nodes:
        return pd.Series("", index=network.nodes.index)
    return network.nodes["name"].astype("string").fillna("")


def plan_title(row: Mapping[Any, Any] | pd.Series) -> str:
    """What a row of a sweep asked for."""
    if pd.isna(row["budget"]):
        return f"Target decay {number(row['target'], 6)}" if row["target"] else "Target zero growth"
    return f"Budget {number(row['budget'], 6)}"


def spending_title(plan: Plan | None) -> str:
    """The title of a panel that shows where one plan's money goes."""
    if plan is None:
        return "Investment"
    caveat = ", unproven" if plan.status == "feasible" else ""
    return f"Investment of {number(plan.spent)}{caveat}"


def setting(value: object) -> str:
    """One value of a grid's key."""
    return number(value, 6) if isinstance(value, float) else clipped(value, 60)


def point_title(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {setting(value)}" for key, value in values.items())
