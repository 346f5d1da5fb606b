"""A scenario's grid: one model for each combination of the values that it varies."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from epicordon.base.digests import value_digest
from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.names import number_name
from epicordon.settings.model import Model

Grid = Mapping[str, Sequence[Any]]
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Point:
    """One combination. A scenario without a grid has a single point, with no values."""

    values: dict[str, float | str]
    """What the sweep shows for each key of the grid."""
    model: Model


def grid_points(given: Mapping[str, Any], grid: Grid) -> dict[str, Point]:
    """Check the model at each point, and return the points by the names of their folders."""
    base = {key: value for key, value in given.items() if key in Model.model_fields}
    points = {}
    for combination in product(*grid.values()):
        chosen = dict(zip(grid, combination, strict=True))
        values = {key: _shown(value, grid[key]) for key, value in chosen.items()}
        where = ", ".join(f"{key} = {value}" for key, value in values.items())
        model = Model.checked(overlaid(base, chosen), f"grid, where {where}")
        points[_folder_name(chosen)] = Point(values, model)
    return points


def overlaid(base: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with some keys replaced. A key may reach into a group, as `disease.r0` does."""
    result = dict(base)
    for key in sorted(chosen, key=lambda key: key.count(".")):
        group, *inner = key.split(".")
        if group not in Model.model_fields:
            raise EpicordonError(
                f"grid: {group!r} cannot be varied. {suggest(group, Model.model_fields)}"
            )
        settings = result
        for part in [group, *inner][:-1]:
            if not isinstance(settings.get(part), Mapping):
                raise EpicordonError(
                    f"grid: {key!r} needs a `{part}:` group of settings to change. Add one."
                )
            settings[part] = dict(settings[part])
            settings = settings[part]
        settings[key.rpartition(".")[2]] = chosen[key]
    return result


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _shown(value: Any, column: Sequence[Any]) -> float | str:
    """A table's column has one type: numbers if all its values are, and otherwise text."""
    return float(value) if all(map(_is_number, column)) else _as_text(value)


def _as_text(value: Any) -> str:
    if _is_number(value):
        return number_name(value)
    if isinstance(value, Mapping):
        rest = [f"{key}={_as_text(value[key])}" for key in sorted(value) if key != "cost"]
        return " ".join([str(value["cost"]), *rest] if "cost" in value else rest)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value).replace("null", "none")


def _folder_name(chosen: Mapping[str, Any]) -> str:
    """Readable, safe on any file system, and the same whatever else the grid holds."""
    name = "_".join(f"{key}-{_as_text(chosen[key])}" for key in sorted(chosen))
    safe = re.sub(r"[^\w.+-]+", "-", name, flags=re.ASCII)[:_LONGEST_NAME]
    return name if safe == name else f"{safe}-{value_digest(name)[:6]}"
