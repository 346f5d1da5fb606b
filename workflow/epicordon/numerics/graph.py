"""Structure of a directed graph given as arrays of node numbers."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from epicordon.base.arrays import Indices

_AFFORDABLE_MULTIPLICATIONS = 1e11


def adjacency(sources: Indices, targets: Indices, size: int) -> sp.csr_array:
    """A matrix with an entry at [source, target] for each edge."""
    return sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))


def strong_components(sources: Indices, targets: Indices, size: int) -> Indices:
    """Each node's strongly connected component, numbered from 0."""
    labels = connected_components(adjacency(sources, targets, size), connection="strong")[1]
    return labels.astype(np.intp)


def can_factorise(sources: Indices, targets: Indices, size: int) -> bool:
    """Whether a sparse factorisation on this graph is affordable.

    This counts the work of a banded ordering. The minimum-degree orderings in use do better.
    """
    graph = adjacency(np.r_[sources, targets], np.r_[targets, sources], size)
    position = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    earliest = position.copy()
    np.minimum.at(earliest, sources, position[targets])
    np.minimum.at(earliest, targets, position[sources])
    front = np.cumsum(np.bincount(earliest, minlength=size) - 1.0)
    return bool(front @ front < _AFFORDABLE_MULTIPLICATIONS)
