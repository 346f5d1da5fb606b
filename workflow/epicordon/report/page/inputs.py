"""A scenario's inputs, in words."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from epicordon.base.errors import some_of
from epicordon.base.wording import counted
from epicordon.report.page.results import Results
from epicordon.report.vocabulary import RESOURCE_NAMES, clipped, number
from epicordon.settings.resources import PricedResource

_TERMS = {
    "objective": "Objective",
    "beta": "Infection rate β",
    "delta": "Recovery rate δ",
    "disease": "Disease",
    "mixing": "Mixing",
    "outbreak": "Outbreak",
    "cases": "Variants",
    "schedule": "Schedule",
}


def model_inputs(results: Results) -> list[tuple[str, str]]:
    """The epidemic, and each resource with its settings and its cost's formula."""
    model = results.problem.model
    given = model.model_dump()
    rows = [(term, text) for key, term in _TERMS.items() if (text := _value(given[key]))]
    for name, resource in model.resources().items():
        formula = resource.cost_function().formula if isinstance(resource, PricedResource) else ""
        text = _settings(given[name]) + (f"\ncost = {formula}" if formula else "")
        if (lever := results.problem.levers.get(name)) and lever.fit:
            text += f"\nlargest error of the fit: {number(lever.fit.max_error)}"
        rows.append((RESOURCE_NAMES[name].capitalize(), text))
    return rows


def network_inputs(results: Results) -> list[tuple[str, str]]:
    """The network's size and settings."""
    network, origin = results.problem.network, results.origin
    size = f"{counted(len(network.nodes), 'place')}, {counted(len(network.edges), 'route')}"
    return [
        ("Network", f"{origin.name}: {size}\n{origin.components}"),
        ("Read with", _settings(origin.settings)),
    ]


def _settings(given: Mapping[str, Any]) -> str:
    texts = {key: _value(value) for key, value in islice(given.items(), 40)}
    return ", ".join(f"{key}: {text}" for key, text in texts.items() if text) + ", …" * (
        len(given) > 40
    )


def _value(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Mapping):
        return f"{{{inner}}}" if (inner := _settings(value)) else ""
    if isinstance(value, list | tuple):
        return some_of(value, 12)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else clipped(value, 200)
