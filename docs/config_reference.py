"""Write keys.md from the settings' own types, defaults and docstrings.

python docs/config_reference.py
"""

import json
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from epicordon.base.schema import Column, Settings
from epicordon.settings import resources
from epicordon.settings.config import Config
from epicordon.settings.epidemic import DiseaseSettings, Mixing, Outbreak, Schedule
from epicordon.settings.model import Units
from epicordon.settings.network import Columns, FileOptions, NetworkSettings, ReproductionNumber
from epicordon.settings.ranges import Range
from epicordon.settings.scenario import Scenario
from epicordon.settings.simulation import Simulation

PAGE = Path(__file__).with_name("keys.md")
OPENING = """\
# Every key of the config

[The config](config.md) explains how they fit together. `config_reference.py` writes this page.
"""
SECTIONS: dict[type[Settings], str] = {
    Config: "Top level",
    NetworkSettings: "Network",
    FileOptions: "File layout",
    Columns: "Columns",
    ReproductionNumber: "Reproduction number",
    Scenario: "Scenario",
    Mixing: "Mixing",
    DiseaseSettings: "Disease",
    Outbreak: "Outbreak",
    Schedule: "Schedule",
    resources.Resource: "Any resource",
    resources.Traffic: "Traffic",
    resources.Prevention: "Prevention",
    resources.Correction: "Correction",
    resources.Distancing: "Distancing",
    resources.Vaccination: "Vaccination",
    Units: "Units",
    Simulation: "Simulation",
    Range: "Range",
}
_WORDS = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "path",
    Column: "`{column: NAME}`",
    tuple: "list",
    list: "list",
    dict: "mapping",
}


def link(group: type[Settings]) -> str:
    title = SECTIONS[group].lower()
    return f"[{title}](#{title.replace(' ', '-')})"


def takes(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return takes(parts[0])
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(takes(part) for part in parts if part is not NoneType))
    if origin is Literal:
        return " or ".join(f"`{choice}`" for choice in parts)
    if origin is dict and parts[1] in SECTIONS:
        return f"name: {link(parts[1])}"
    return link(annotation) if annotation in SECTIONS else _WORDS[origin or annotation]


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if not isinstance(field.default, bool | int | float | str) or field.default == "":
        return ""
    return "`" + json.dumps(field.default).strip('"') + "`"


def section(group: type[Settings]) -> list[str]:
    lines = [f"## {SECTIONS[group]}", ""]
    keys = dict(group.model_fields)
    for parent in (parent for parent in group.__mro__[1:] if parent in SECTIONS):
        keys = {key: field for key, field in keys.items() if key not in parent.model_fields}
        lines += [f"Also the keys of {link(parent)}.", ""]
    lines += ["| key | takes | default | meaning |", "|---|---|---|---|"]
    for key, field in sorted(keys.items(), key=lambda item: not item[1].is_required()):
        if not field.description:
            raise ValueError(f"{group.__name__}.{key} needs a docstring")
        meaning = " ".join(field.description.split())
        lines.append(f"| `{key}` | {takes(field.annotation)} | {default(field)} | {meaning} |")
    return [*lines, ""]


def page() -> str:
    """The page as it should be."""
    return "\n".join([OPENING, *(line for group in SECTIONS for line in section(group))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
