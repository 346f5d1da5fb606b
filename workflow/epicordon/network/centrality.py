"""The classical rankings of a network's nodes, which ignore the epidemic's rates."""

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats
from epicordon.network.network import Network
from epicordon.numerics.spectrum import perron_vector

_DAMPING = 0.85
# Each sweep shrinks the error by the damping, so this many leave less than 1e-12.
_SWEEPS = 180


def incoming_weight(network: Network) -> Floats:
    """Each node's traffic from other nodes."""
    between = network.sources != network.targets
    return np.bincount(network.targets, network.weights * between, len(network.nodes)).astype(float)


def eigenvector_centrality(network: Network) -> Floats:
    """The v with W v = ρ v: 1 at most, and 0 outside the component with the largest ρ."""
    return perron_vector(
        network.sources, network.targets, network.weights, np.zeros(len(network.nodes))
    )


def pagerank(network: Network) -> Floats:
    """The share of time that a traveller who follows the weights spends at each node."""
    size = len(network.nodes)
    chance = network.weights / np.bincount(network.sources, network.weights, size)[network.sources]
    step = sp.csr_array((chance, (network.targets, network.sources)), shape=(size, size))
    rank = np.full(size, 1 / size)
    for _ in range(_SWEEPS):
        before, rank = rank, _DAMPING * (step @ rank)
        rank += (1 - rank.sum()) / size
        if np.abs(rank - before).sum() < 1e-13:
            break
    return rank
