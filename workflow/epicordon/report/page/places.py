"""Where to draw the nodes: on a map, or else round a circle."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from epicordon.base.arrays import Floats, Indices
from epicordon.network.network import Network

# Outlying nodes with less than this share of the traffic may not shrink the rest of the map.
_REMOTE = 0.01


def coordinates(network: Network) -> tuple[Floats, Floats] | None:
    """Longitudes and latitudes, NaN where unknown; None if most nodes lack them."""
    if not {"longitude", "latitude"} <= set(network.nodes):
        return None
    longitude, latitude = (
        network.nodes[name].to_numpy(float, na_value=np.nan) for name in ("longitude", "latitude")
    )
    known = np.isfinite(longitude) & (np.abs(latitude) <= 90)
    if 2 * known.sum() < len(known):
        return None
    return np.where(known, (longitude + 180) % 360 - 180, np.nan), np.where(known, latitude, np.nan)


def extent(longitude: Floats, latitude: Floats, traffic: Floats) -> dict[str, float]:
    """A box round all nodes but quiet, remote ones. Across the date line, east exceeds 180°."""
    known = np.isfinite(longitude)
    around = np.sort(longitude[known])
    west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
    places = np.c_[(longitude[known] - west) % 360 + west, latitude[known]]
    weights = traffic[known] + 1e-9 * (traffic.max() or 1)
    low, high = np.quantile(
        places, [_REMOTE, 1 - _REMOTE], 0, weights=weights, method="inverted_cdf"
    )
    margin = 0.15 * (high - low).max() or np.inf
    near = places[((places >= low - margin) & (places <= high + margin)).all(axis=1)]
    sides = [*near.min(axis=0).tolist(), *near.max(axis=0).tolist()]
    return dict(zip(("west", "south", "east", "north"), sides, strict=True))


def circle_order(network: Network) -> Indices:
    """Each node's turn in a walk round the tree of heaviest links, which keeps partners close."""
    size = len(network.nodes)
    # One extra node, weakly tied to all, makes a single tree of a network in pieces.
    starts, ends = np.r_[network.sources, np.arange(size)], np.r_[network.targets, [size] * size]
    lengths = np.r_[2 - network.weights / network.weights.max(initial=0), np.full(size, 3.0)]
    tree = minimum_spanning_tree(sp.csr_matrix((lengths, (starts, ends)), shape=(size + 1,) * 2))
    walk = depth_first_order(tree, size, directed=False, return_predecessors=False)
    return np.argsort(walk[1:])
