"""The text of `epicordon plugins`."""

import re
from collections.abc import Iterator

from pydantic.fields import FieldInfo

from epicordon.base.schema import OrColumn
from epicordon.plugin.catalogue import all_costs
from epicordon.plugin.cost import Cost
from epicordon.plugin.disease import Disease, all_diseases
from epicordon.plugin.registry import Provided, provided


def list_plugins() -> str:
    """Every cost and disease with its origin and parameters, and then the readers."""
    lines = []
    for title, plugins in (("Costs", all_costs()), ("Diseases", all_diseases())):
        lines += [title, ""]
        for name, entry in sorted(plugins.items()):
            about = (f"    {line}" for line in _about(entry.value))
            lines += [f"  {name}  ({_origin(entry)})", *about, ""]
    lines += ["Readers", ""]
    for name, entry in sorted(provided("epicordon_readers").items()):
        facts = [entry.value.description, " ".join(entry.value.suffixes)]
        lines.append(f"  {name}  ({_origin(entry)})  {'  '.join(filter(None, facts))}".rstrip())
    return "\n".join(lines)


def _origin(entry: Provided) -> str:
    return entry.origin if entry.origin == "built in" else f"{entry.origin}: {entry.file}"


def _about(plugin: type[Cost | Disease]) -> Iterator[str]:
    yield from (plugin.__doc__ or "").strip().splitlines()[:1]
    if issubclass(plugin, Cost):
        if plugin.formula:
            yield f"cost = {plugin.formula}"
        yield "for " + ", ".join(
            resource.replace("prevention", "prevention and distancing")
            + " (may not be convex)" * (resource in plugin.nonconvex)
            for resource in plugin.resources
        )
    for key, field in plugin.model_fields.items():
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
