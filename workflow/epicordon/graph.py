"""Structure of a directed graph given as arrays of node numbers."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from epicordon.arrays import Indices


def adjacency(sources: Indices, targets: Indices, size: int) -> sp.csr_array:
    """A matrix with an entry at [source, target] for each edge."""
    return sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))


def strong_components(sources: Indices, targets: Indices, size: int) -> Indices:
    """Each node's strongly connected component, numbered from 0."""
    labels = connected_components(adjacency(sources, targets, size), connection="strong")[1]
    return labels.astype(np.intp)


def factorisation_work(sources: Indices, targets: Indices, size: int) -> float:
    """About the most multiplications that a sparse factorisation on this graph could take.

    It counts a banded ordering. The minimum-degree orderings in use do better, most of all on hubs.
    """
    graph = adjacency(np.r_[sources, targets], np.r_[targets, sources], size)
    position = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    earliest = position.copy()
    np.minimum.at(earliest, sources, position[targets])
    np.minimum.at(earliest, targets, position[sources])
    front = np.cumsum(np.bincount(earliest, minlength=size) - 1.0)
    return float(front @ front)
