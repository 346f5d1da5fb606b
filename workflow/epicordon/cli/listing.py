"""The text of `epicordon plugins`."""

import re
from collections.abc import Iterator

from pydantic.fields import FieldInfo

from epicordon.base.schema import OrColumn
from epicordon.plugin.catalogue import all_costs
from epicordon.plugin.registry import Provided, provided


def list_plugins() -> str:
    """Every cost with its origin, formula and parameters, and then every reader."""
    lines = ["Costs"]
    for name, entry in sorted(all_costs().items()):
        lines += ["", f"  {name}  ({_origin(entry)})", *(f"    {line}" for line in _about(entry))]
    lines += ["", "Readers", ""]
    for name, entry in sorted(provided("epicordon_readers").items()):
        facts = [entry.value.description, " ".join(entry.value.suffixes)]
        lines.append(f"  {name}  ({_origin(entry)})  {'  '.join(filter(None, facts))}".rstrip())
    return "\n".join(lines)


def _origin(entry: Provided) -> str:
    return entry.origin if entry.origin == "built in" else f"{entry.origin}: {entry.file}"


def _about(entry: Provided) -> Iterator[str]:
    cost = entry.value
    yield from (cost.__doc__ or "").strip().splitlines()[:1]
    if cost.formula:
        yield f"cost = {cost.formula}"
    yield "for " + ", ".join(
        f"{resource} (may not be convex)" if resource in cost.nonconvex else resource
        for resource in cost.resources
    )
    for key, field in cost.model_fields.items():
        default = field.get_default(call_default_factory=True)
        need = "required" if field.is_required() else f"default {default}"
        yield f"{key}: {_type_name(field)}, {need}. {field.description or ''}".rstrip()


def _type_name(field: FieldInfo) -> str:
    if any(isinstance(mark, OrColumn) for mark in field.metadata):
        return "number or {column: NAME}"
    if isinstance(field.annotation, type):
        return {"float": "number"}.get(field.annotation.__name__, field.annotation.__name__)
    plain = re.sub(r"typing\.Annotated\[(\w+), [^\]]*\]", r"\1", str(field.annotation))
    return plain.replace("typing.Literal", "one of ").replace("float", "number")
