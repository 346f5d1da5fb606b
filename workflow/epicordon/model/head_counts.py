"""Notice when weights that count people are used as rates of contact."""

import numpy as np

from epicordon.base.arrays import Floats, sum_by
from epicordon.model.lookup import has_population
from epicordon.network.network import Network, scale_of

VISITS_LINES = (
    "mixing: {model: visits, stay: 0.3}",
    "disease: {model: seir, r0: 2.5, latent_period: 4, infectious_period: 5}",
)
# Nobody has this many contacts in a unit of time.
_MANY = 100
# Without populations, the busiest node must have this many times the median's traffic.
_UNEVEN = 5


def looks_like_head_counts(network: Network) -> bool:
    """Whether the file's weights are too large for contacts, and grow with the size of a place."""
    given = network.weights / scale_of(network)
    if not len(given) or given.max() < _MANY:
        return False
    incoming = sum_by(network.targets, given, len(network.nodes))
    return has_population(network) or bool(incoming.max() >= _UNEVEN * np.median(incoming))


def head_count_warning(network: Network, local_r0: Floats) -> str | None:
    """What `contacts` implies for such weights, given each node's R₀, and what to write instead."""
    if not looks_like_head_counts(network):
        return None
    names = network.nodes["name" if "name" in network.nodes else "node"].fillna(
        network.nodes["node"]
    )
    needs = (
        "" if has_population(network) else "give the network a node table with populations, and "
    )
    return (
        "The weights look like counts of people, but are used as rates of contact. A place's own "
        f"R₀ then follows its traffic: {local_r0.max():.2g} at {names.iloc[local_r0.argmax()]}, "
        f"{np.median(local_r0):.2g} at the median place and {local_r0.min():.2g} at the lowest. If "
        f"they are commuters or trips, {needs}use `{VISITS_LINES[0]}` and `{VISITS_LINES[1]}`, "
        "with your own numbers."
    )
