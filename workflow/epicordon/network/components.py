"""Strongly connected components: what there is, and which to keep."""

import logging
from typing import Literal

import numpy as np
import pandas as pd

from epicordon.base.errors import some_of
from epicordon.base.wording import counted
from epicordon.network.network import Network, subnetwork

logger = logging.getLogger(__name__)


def extract_components(network: Network, keep: Literal["all", "largest"]) -> tuple[Network, str]:
    """The part to solve, and an account of what was found and left out, which is also logged."""
    account = describe_components(network)
    largest = network.component == 0
    if largest.all():
        kept = network
    elif keep == "all":
        kept = network
        account += " All are solved under one budget."
    else:
        kept = subnetwork(network, largest, left_out=subnetwork(network, ~largest))
        lost = ~(largest[network.sources] & largest[network.targets])
        share = network.weights[lost].sum() / (network.weights.sum() or 1)
        account += (
            f" `components: largest` leaves out {counted((~largest).sum(), 'node')} "
            f"({some_of(network.nodes['node'][~largest])}) and {counted(lost.sum(), 'edge')}, "
            f"with {100 * share:.3g}% of the traffic."
        )
    logger.info("%s", account)
    return kept, account


def describe_components(network: Network) -> str:
    """How many components there are, how large, and how many edges lie between them."""
    sizes = np.bincount(network.component)
    if len(sizes) == 1:
        return f"The network is strongly connected: one component of {counted(sizes[0], 'node')}."
    between = np.count_nonzero(
        network.component[network.sources] != network.component[network.targets]
    )
    return (
        f"The network is not strongly connected. It has {len(sizes):,} components: the largest has "
        f"{sizes[0]:,} of the {sizes.sum():,} nodes, the next has {sizes[1]:,}, and "
        f"{np.count_nonzero(sizes == 1):,} of them hold a single node. Edges between components "
        f"({between:,} here) do not affect the growth rate."
    )


def component_table(network: Network) -> pd.DataFrame:
    """Each node's component, numbered from 0 for the one with most nodes."""
    return pd.DataFrame({"node": network.nodes["node"], "component": network.component})
