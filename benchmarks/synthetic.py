"""Seeded networks of any size, scaled like the paper's: uncontrolled, they grow at about 0.21."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from epicordon.numerics.spectrum import enclose_growth

SPECTRAL_RADIUS = 9.4


def hubs(nodes: int, edges: int, seed: int = 0) -> pd.DataFrame:
    """Like air travel: a few very busy nodes, heavy routes between them, and one component."""
    random = np.random.default_rng(seed)
    size = np.arange(1, nodes + 1) ** -0.7
    ring = random.permutation(nodes)
    drawn = random.choice(nodes, (2, 6 * edges), p=size / size.sum())
    sources, targets = np.c_[[ring, np.roll(ring, 1)], drawn[:, drawn[0] != drawn[1]]]
    first = np.sort(np.unique(sources * nodes + targets, return_index=True)[1])[:edges]
    sources, targets = sources[first], targets[first]
    weights = np.sqrt(size[sources] * size[targets]) * random.lognormal(0, 1, len(first))
    return _scaled(sources, targets, weights, nodes)


def spatial(nodes: int, edges: int, seed: int = 0) -> pd.DataFrame:
    """Like commuting: flows between neighbours, heavy self-loops, and many components.

    A tenth of the places lie on islands of about ten, and one in fifty receives nobody.
    """
    random = np.random.default_rng(seed)
    region = np.where(random.random(nodes) < 0.9, 0, random.integers(1, nodes // 100 + 2, nodes))
    place = random.random((nodes, 2)) * np.where(region == 0, 1, 0.05)[:, None]
    place[:, 0] += 10 * region
    population = random.lognormal(0, 1, nodes)
    neighbours = round(1.1 * edges / nodes)
    distance, nearest = KDTree(place).query(place, neighbours)
    sources, targets, distance = (
        np.arange(nodes).repeat(neighbours),
        nearest.ravel(),
        distance.ravel(),
    )
    weights = np.sqrt(population[sources] * population[targets])
    weights *= random.lognormal(0, 0.5, len(weights)) / (1 + nodes * distance**2)
    loops = sources == targets
    weights[loops] = 3 * population**0.25
    receives = random.random(nodes) > 0.02
    kept = loops | (receives[targets] & (region[sources] == region[targets]))
    return _scaled(sources[kept], targets[kept], weights[kept], nodes)


def _scaled(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, nodes: int
) -> pd.DataFrame:
    radius = enclose_growth(sources, targets, weights, np.ones(nodes)).upper + 1
    names = pd.array([f"n{node}" for node in range(nodes)], dtype="str")
    return pd.DataFrame(
        {
            "source": names.take(sources),
            "target": names.take(targets),
            "weight": weights * (SPECTRAL_RADIUS / radius),
        }
    )
