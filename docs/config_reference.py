"""Rewrite the tables of config.md from the settings' own types, defaults and docstrings.

python docs/config_reference.py
"""

import json
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from epicordon.base.schema import Column, Settings
from epicordon.settings.config import Config
from epicordon.settings.evidence import Simulation
from epicordon.settings.model import Correction, Prevention, Resource, Traffic
from epicordon.settings.network import Columns, FileOptions, NetworkSettings, ReproductionNumber
from epicordon.settings.ranges import Range
from epicordon.settings.scenario import Scenario

PAGE = Path(__file__).with_name("config.md")
MARKER = "<!-- config_reference.py writes the rest of this page. -->"
SECTIONS: dict[type[Settings], str] = {
    Config: "Top level",
    NetworkSettings: "Network",
    FileOptions: "File layout",
    Columns: "Columns",
    ReproductionNumber: "Reproduction number",
    Scenario: "Scenario",
    Resource: "Any resource",
    Traffic: "Traffic",
    Prevention: "Prevention",
    Correction: "Correction",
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
        return " or ".join(takes(part) for part in parts if part is not NoneType)
    if origin is Literal:
        return " or ".join(f"`{choice}`" for choice in parts)
    if origin is dict and parts[1] in SECTIONS:
        return f"name: {link(parts[1])}"
    return link(annotation) if annotation in SECTIONS else _WORDS[origin or annotation]


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if not isinstance(field.default, bool | int | float | str):
        return ""
    return "`" + json.dumps(field.default).strip('"') + "`"


def section(group: type[Settings]) -> list[str]:
    lines = [f"### {SECTIONS[group]}", ""]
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
    prose = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    return "\n".join([prose + MARKER, "", *(line for group in SECTIONS for line in section(group))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
