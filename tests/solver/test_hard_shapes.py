"""Graphs on which eigensolvers and Krylov methods are known to fail."""

import numpy as np
import pytest

from epicordon import solve
from epicordon.numerics.spectrum import enclose_growth
from random_cases import ALL_THREE, PAPER, network_of, ring


def ring_optimum(weights, budget):
    """On a ring λ follows the geometric mean, so the best plan cuts the heaviest to one level."""
    low, high = weights.min() / 5, weights.max()
    for _ in range(200):
        level = np.sqrt(low * high)
        allowed = np.clip(level, 0.2 * weights, weights)
        cost = 2 * (allowed**-0.5 - weights**-0.5).sum()
        low, high = (level, high) if cost > budget else (low, level)
    return 0.033 * np.exp(np.log(allowed).mean()) - 0.1, allowed


@pytest.mark.parametrize(("size", "spread"), [(200, 1), (200, 3), (3000, 1)])
@pytest.mark.parametrize("budget_per_edge", [0, 0.001, 0.3])
def test_long_weighted_rings(size, spread, budget_per_edge):
    network = ring(size, 9 * np.random.default_rng(size).lognormal(0, spread, size))
    plan = solve(network, **PAPER, budget=budget_per_edge * size)
    growth_rate, allowed = ring_optimum(network.weights, plan.budget)
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(growth_rate, abs=1e-8)
    assert plan.edges["allowed"].to_numpy() == pytest.approx(allowed, rel=1e-3)


def test_a_perron_vector_beyond_the_range_of_floats():
    weights = np.repeat([1e3, 1e-3], 300)
    sources = np.arange(600)
    found = enclose_growth(sources, np.roll(sources, -1), weights, np.full(600, 0.1))
    assert found.lower - 1e-12 <= 0.9 <= found.upper + 1e-12
    assert found.upper - found.lower < 1e-10


def test_a_lattice_has_its_known_rate_and_a_certified_plan():
    side = 30
    pairs = [((x, y), (x + 1, y)) for x in range(side - 1) for y in range(side)]
    pairs += [(a[::-1], b[::-1]) for a, b in pairs]
    lattice = network_of([(a, b, 2) for pair in pairs for a, b in (pair, pair[::-1])])
    uncontrolled = solve(lattice, **PAPER, budget=0).growth_rate
    assert uncontrolled == pytest.approx(0.033 * 8 * np.cos(np.pi / (side + 1)) - 0.1, abs=1e-11)
    for model in (PAPER, ALL_THREE):
        plan = solve(lattice, **model, target=0)
        assert plan.status == "optimal"
        assert -1e-8 < plan.growth_rate <= 0


def test_clusters_joined_by_threads():
    edges = [(f"{k}a", f"{k}b", 5 + k / 10) for k in range(80)]
    edges += [(b, a, weight) for a, b, weight in edges]
    edges += [(f"{k}a", f"{(k + 1) % 80}a", 1e-9) for k in range(80)]
    weights = 5 + np.arange(80) / 10
    cost = 4 * np.maximum(8**-0.5 - weights**-0.5, 0).sum()
    plan = solve(network_of(edges), **PAPER, budget=cost)
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(0.033 * 8 - 0.1, abs=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_the_enclosure_holds_lapacks_eigenvalue(seed):
    random = np.random.default_rng(seed)
    size = int(random.choice([1, 5, 30, 200]))
    matrix = random.lognormal(0, 2, (size, size)) * (random.random((size, size)) < 2.5 / size)
    recovery = random.uniform(0.1, 3, size)
    targets, sources = np.nonzero(matrix)
    found = enclose_growth(sources, targets, matrix[targets, sources], recovery)
    assert found.upper - found.lower < 1e-9
    assert found.upper == pytest.approx(np.linalg.eigvals(matrix - np.diag(recovery)).real.max())
