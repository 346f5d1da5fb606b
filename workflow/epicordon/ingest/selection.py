"""Keep the busiest nodes, and set the size of the weights."""

from dataclasses import replace

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.schema import Column
from epicordon.base.wording import counted
from epicordon.ingest.summary import Summary
from epicordon.network.centrality import incoming_weight
from epicordon.network.network import Network, node_place, subnetwork, with_ends
from epicordon.numerics.spectrum import enclose_growth
from epicordon.settings.network import NetworkOptions, ReproductionNumber


def spectral_radius(network: Network, factor: Floats | None = None) -> float:
    """The spectral radius of diag(`factor`) W, or of W."""
    rates = network.weights if factor is None else factor[network.targets] * network.weights
    no_recovery = np.zeros(len(network.nodes))
    return enclose_growth(network.sources, network.targets, rates, no_recovery).upper


def select_nodes(network: Network, options: NetworkOptions, summary: Summary) -> Network:
    """Apply `min_incoming` and `top`, both to the traffic of the whole network."""
    if options.top is None and options.min_incoming is None:
        return network
    incoming = incoming_weight(network)
    ranked = np.argsort(-incoming, kind="stable")
    ranked = ranked[incoming[ranked] >= (options.min_incoming or 0)]
    if not ranked.size:
        raise EpicordonError(
            f"`min_incoming: {options.min_incoming:g}` keeps no node: the busiest receives "
            f"{incoming.max():g}, before scaling. Lower it."
        )
    kept = np.zeros(len(incoming), dtype=bool)
    kept[ranked[: options.top]] = True
    part, least = subnetwork(network, kept), incoming[kept].min()
    summary.note(
        "nodes not selected",
        f"Kept {kept.sum():,} of {counted(len(kept), 'node')}, those that receive {least:,.10g} or "
        f"more, and {len(part.edges):,} of {counted(len(network.edges), 'edge')}, with "
        f"{100 * part.weights.sum() / network.weights.sum():.3g}% of the traffic.",
        (~kept).sum(),
        warning=part.edges.empty,
    )
    if (tied := ~kept & (incoming == least)).any():
        summary.warn(
            "tie",
            f"`top: {options.top}` cuts through a tie, which the order of the ids settled. Left "
            f"out: {some_of(network.nodes['node'][tied])}. Use `min_incoming` to keep them all.",
            tied.sum(),
        )
    return part


def scale_weights(network: Network, options: NetworkOptions, summary: Summary) -> Network:
    """Apply `scale` or `r0`."""
    if options.r0 is not None:
        scale = options.r0.value / _reproduction_number(network, options.r0)
        purpose = f", for a basic reproduction number of {options.r0.value:g}"
    elif options.scale is not None:
        scale, purpose = options.scale, ""
    else:
        return network
    with np.errstate(over="ignore"):
        weights = network.weights * scale
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise EpicordonError(f"Scaling by {scale:g} makes weights zero or infinite. Check `scale`.")
    summary.note("scale", f"Multiplied the weights by {scale:.10g}{purpose}.")
    provenance = replace(network._provenance, scale=float(scale))
    scaled = replace(network, edges=network.edges.assign(weight=weights), _provenance=provenance)
    return with_ends(scaled, network.sources, network.targets)


def _reproduction_number(network: Network, wanted: ReproductionNumber) -> float:
    beta, delta = _rate(network, wanted.beta), _rate(network, wanted.delta)
    if (faulty := (beta < 0) | (delta <= 0)).any():
        raise EpicordonError(
            f"{node_place(network, int(faulty.argmax()))}: `r0` needs a beta of zero or more and a "
            "delta above zero. Mend that row."
        )
    radius = spectral_radius(network, beta / delta)
    if radius <= 0:
        raise EpicordonError(
            "`r0` cannot be met: the network has no cycle, so its reproduction number is 0 at any "
            "scale. If each edge stands for both directions, add `directed: false`."
        )
    return radius


def _rate(network: Network, rate: float | Column) -> Floats:
    if isinstance(rate, Column):
        return network.node_values(rate.column)
    return np.full(len(network.nodes), rate)
