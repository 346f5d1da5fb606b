"""What `epicordon inspect` shows: how a file was read, and a config to start from."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from epicordon.base.errors import EpicordonError
from epicordon.base.quiet import quietly
from epicordon.ingest.faults import flow_yaml
from epicordon.ingest.pipeline import ingest
from epicordon.ingest.selection import spectral_radius
from epicordon.ingest.summary import Summary
from epicordon.model.case import build_case
from epicordon.model.head_counts import VISITS_LINES, head_count_warning, looks_like_head_counts
from epicordon.model.lookup import has_population
from epicordon.network.centrality import incoming_weight
from epicordon.network.components import extract_components
from epicordon.network.network import Network
from epicordon.settings.epidemic import Epidemic
from epicordon.settings.network import NetworkOptions

_BUSIEST = 10
_WIDTH = 100
_EXAMPLE_RATES = {"beta": 0.25, "delta": 0.1}
_VISITS = yaml.safe_load("\n".join(VISITS_LINES))


def inspect_network(
    edges: Path | str, nodes: Path | str | None = None, options: Mapping[str, Any] | None = None
) -> str:
    """The whole text. `options` holds keys of a network in the config."""
    checked = NetworkOptions.checked(options or {}, "--set")
    try:
        with quietly():
            network, summary = ingest(edges, nodes, checked)
            network, components = extract_components(network, checked.components)
    except MemoryError:
        raise
    except EpicordonError as error:
        raise EpicordonError(_with_flags(str(error))) from None
    radius = spectral_radius(network)
    figures = [
        f"nodes            {len(network.nodes):,}",
        f"edges            {len(network.edges):,}",
        f"total weight     {network.weights.sum():,.10g}",
        f"components       {network.component.max() + 1:,}",
        f"spectral radius  {radius:,.7g}",
    ]
    sections = {
        **_accounts(summary),
        "The network": [*figures, "", *textwrap.wrap(components, _WIDTH - 2)],
        "Busiest nodes, without self-loops": _busiest(network),
    }
    advice, uses_visits = _mixing_advice(network, checked) if radius > 0 else ([], False)
    if advice:
        sections["What the weights mean"] = advice
    shown = [
        "\n".join([title, *(f"  {line}".rstrip() for line in lines)])
        for title, lines in sections.items()
    ]
    return "\n\n".join([*shown, _config(edges, nodes, checked, radius > 0, uses_visits)])


def _with_flags(message: str) -> str:
    if not re.search(r"`\w+: |`(columns\.\w+|where|missing|drop_nodes)`|\n    \w+: ", message):
        return message
    return (
        f"{message}\nTo `epicordon inspect`, give such keys as `--set KEY=VALUE`, as in "
        "`--set columns.weight=NAME`."
    )


def _accounts(summary: Summary) -> dict[str, list[str]]:
    accounts: dict[str, list[str]] = {}
    for fact in summary.facts:
        if fact.topic not in ("nodes", "edges"):
            note = f"Warning: {fact.note}" if fact.warning else fact.note
            lines = textwrap.wrap(note, _WIDTH - 2, subsequent_indent="  ")
            accounts.setdefault(f"How {fact.file} was read", []).extend(lines)
    return accounts


def _mixing_advice(network: Network, options: NetworkOptions) -> tuple[list[str], bool]:
    """Lines on `contacts` and `visits`, and whether the config should start from `visits`."""
    paragraphs, uses_visits = [], False
    if are_counts := looks_like_head_counts(network):
        r0 = _VISITS["disease"]["r0"] if options.r0 is None else options.r0.value
        as_contacts = Epidemic.checked({"delta": 1, "disease": {"r0": r0}})
        warning = head_count_warning(network, build_case(network, as_contacts).local_r0())
        paragraphs.append(f"Warning: {warning} The figures are for an overall R₀ of {r0:g}.")
    if has_population(network) and options.r0 is None:
        try:
            build_case(network, Epidemic.checked(_VISITS))
        except EpicordonError as error:
            paragraphs.append(f"The nodes have populations, but `visits` does not fit. {error}")
        else:
            uses_visits = are_counts
            paragraphs.append(
                "The nodes have populations, so the config below uses `visits`."
                if uses_visits
                else "The nodes have populations. If the weights count people who travel, and are "
                f"not rates of contact, use `{VISITS_LINES[0]}` and leave out the network's `r0`."
            )
    return [line for text in paragraphs for line in textwrap.wrap(text, _WIDTH - 2)], uses_visits


def _busiest(network: Network) -> list[str]:
    incoming = incoming_weight(network)
    between = network.weights * (network.sources != network.targets)
    outgoing = np.bincount(network.sources, between, len(incoming))
    rows = [("node", "incoming", "outgoing", "")]
    for node in np.argsort(-incoming, kind="stable")[:_BUSIEST]:
        known = network.nodes.iloc[node].dropna()
        traffic = f"{incoming[node]:,.10g}", f"{outgoing[node]:,.10g}"
        rows.append((_printable(known["node"]), *traffic, _printable(known.get("name", ""))))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    return [
        f"{node:<{widths[0]}}  {into:>{widths[1]}}  {out:>{widths[2]}}  {name}"
        for node, into, out, name in rows
    ]


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _config(
    edges: Path | str,
    nodes: Path | str | None,
    options: NetworkOptions,
    has_cycle: bool,
    uses_visits: bool,
) -> str:
    stem = re.sub(r"[^a-z0-9]+", "_", Path(edges).name.lower().partition(".")[0]).strip("_")[:30]
    name = stem if stem[:1].isalpha() else "mine"
    network: dict[str, Any] = {"edges": str(edges)} | ({"nodes": str(nodes)} if nodes else {})
    network |= options.model_dump(exclude_unset=True)
    if uses_visits:
        advice = (
            "# A config to start from. The disease, the vaccine and `stay` are examples: put in "
            "your own.\n# `stay` is the share of the day that commuters are away. Budgets are in "
            "doses."
        )
        model = {**_VISITS, "objective": "reproduction", "vaccination": {"efficacy": 0.8}}
    else:
        advice = "# A config to start from. beta and delta are examples: put in your disease's."
        rates = _EXAMPLE_RATES if options.r0 is None else options.r0.model_dump(exclude={"value"})
        model = {**rates, "traffic": {"cost": "power", "p": 2, "floor": 0.2}}
        if has_cycle and options.scale is None and options.r0 is None:
            network["r0"] = {"value": 2.5, **rates}
            advice += (
                "\n# `r0` scales the weights to that reproduction number. If you know their units, "
                "use `scale`."
            )
    scenario = {"network": name, **model, "budgets": "auto"}
    lines = [advice]
    for section, keys in (("networks", network), ("scenarios", scenario)):
        lines += [f"{section}:", f"  {flow_yaml(name)}:"]
        lines += [f"    {key}: {flow_yaml(value)}" for key, value in keys.items()]
    return "\n".join(lines)
