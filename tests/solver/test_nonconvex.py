"""Paying for each passenger or dose, against brute force."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from epicordon import solve
from random_cases import assert_sound, network_of, ring

PER_PASSENGER = {"beta": 0.05, "delta": 0.1, "traffic": {"cost": "linear", "floor": 0.2}}


def small_network(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 5))
    pairs = {(i, (i + 1) % size) for i in range(size)}
    while len(pairs) < 6:
        pairs.add(tuple(random.choice(size, 2, replace=False)))
    return network_of([(*pair, random.lognormal(1, 0.8)) for pair in sorted(pairs)])


def brute_force(network, budget):
    """The lowest rate over a grid of cuts that spend the budget, refined by a local search."""
    count, size, most = len(network.weights), len(network.nodes), 0.8 * network.weights

    def growth(removed):
        matrices = np.zeros((len(removed), size, size))
        matrices[:, network.targets, network.sources] = 0.05 * (network.weights - removed)
        return np.linalg.eigvals(matrices).real.max(axis=1) - 0.1

    grid = np.array(list(product(np.linspace(0, 1, 4), repeat=count - 1)))
    cuts = np.concatenate([np.insert(grid, last, 0, axis=1) for last in range(count)]) * most
    last = np.arange(count).repeat(len(grid))
    cuts[np.arange(len(cuts)), last] = np.clip(budget - cuts.sum(axis=1), 0, most[last])
    cuts = cuts[cuts.sum(axis=1) <= budget * (1 + 1e-12)]
    rates = growth(cuts)
    refined = minimize(
        lambda removed: growth(removed[None])[0],
        cuts[rates.argmin()],
        method="SLSQP",
        bounds=[(0, high) for high in most],
        constraints={"type": "ineq", "fun": lambda removed: budget - removed.sum()},
        tol=1e-13,
    ).x
    return min(rates.min(), growth(refined[None] * min(1, budget / refined.sum()))[0])


def test_plans_match_brute_force():
    matches = []
    for seed in range(40):
        network = small_network(seed)
        budget = np.random.default_rng(seed).uniform(0.05, 0.7) * network.weights.sum()
        plan = solve(network, **PER_PASSENGER, budget=budget)
        assert_sound(plan)
        removed = plan.edges["weight"] - plan.edges["allowed"]
        assert plan.spent == pytest.approx(removed.sum(), rel=1e-12)
        best = brute_force(network, budget)
        assert plan.lower_bound - 1e-10 <= best <= plan.growth_rate + 1e-7
        assert (plan.status == "optimal") == (plan.gap <= 1e-7)
        matches.append(plan.growth_rate <= best + 1e-7)
    assert np.mean(matches) >= 0.95


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_a_ring_is_cut_deeply_on_its_lightest_edges(solver):
    plan = solve(ring(3, [2.0, 5.0, 9.0]), **PER_PASSENGER, budget=2.6, solver=solver)
    assert plan.status == "optimal"
    assert plan.edges["allowed"].tolist() == [0.4, pytest.approx(4), 9]


def test_a_target_under_a_price_for_each_passenger():
    rate = 0.05 * (0.4 * 4 * 9) ** (1 / 3) - 0.1
    plan = solve(ring(3, [2.0, 5.0, 9.0]), **PER_PASSENGER, target=-rate)
    assert plan.status == "optimal"
    assert plan.growth_rate <= rate
    assert plan.spent == pytest.approx(2.6, rel=1e-6)


def test_symmetry_is_broken_under_a_price_for_each_dose():
    doses = {"cost": "linear", "price": 100, "floor": 0.2}
    plan = solve(ring(4, 4.0), beta=0.05, delta=0.1, prevention=doses, budget=4)
    assert sorted(plan.nodes["beta"]) == pytest.approx([0.01, 0.05, 0.05, 0.05])
    assert plan.status == "optimal"


def test_caps_and_protection_hold():
    traffic = {"cost": "linear", "cap": 1.0, "protect_routes": [["0", "1"]]}
    treatment = {"cost": "linear", "price": 100, "ceiling": 0.3}
    model = PER_PASSENGER | {"traffic": traffic, "correction": treatment}
    plan = solve(ring(3, [2.0, 5.0, 9.0]), **model, budget=4)
    assert plan.edges["allowed"].tolist() == [2, pytest.approx(4), 9]
    assert plan.edges["cost"].sum() <= 1
    assert plan.growth_rate == pytest.approx(0.05 * 72 ** (1 / 3) - 0.11, abs=1e-8)
    assert plan.status == "optimal"


def test_a_gap_that_stays_open_is_reported():
    random = np.random.default_rng(0)
    edges = [(i, j, random.lognormal(-2, 1)) for i in range(40) for j in range(40) if i != j]
    plan = solve(network_of(edges), **PER_PASSENGER, budget=100)
    assert_sound(plan)
    assert plan.status == "feasible"
    assert 1e-6 < plan.gap < 0.03
    assert "did not close the gap" in plan.notes[0]
    cut = plan.edges[plan.edges["cost"] > 0]
    assert np.isclose(cut["allowed"], 0.2 * cut["weight"]).mean() > 0.95


def test_a_cost_that_bends_both_ways():
    points = [[1, 0], [0.9, 2], [0.8, 2.8], [0.6, 3.3], [0.4, 3.8], [0.3, 5], [0.2, 10]]
    model = PER_PASSENGER | {"traffic": {"cost": "table", "points": points}}
    pair = ring(2, 4.0)
    plan = solve(pair, **model, budget=4.5)
    assert_sound(plan)
    alone = {"cost": "table", "points": points, "protect_routes": [["1", "0"]]}

    def share_left(money):
        one = solve(pair, **(model | {"traffic": alone}), budget=money)
        return one.edges["allowed"].iloc[0] / 4

    shares = np.array([share_left(money) for money in np.linspace(0, 4.5, 9)])
    best = 0.2 * np.sqrt(shares * shares[::-1]).min() - 0.1
    assert plan.lower_bound <= best + 1e-9
    assert plan.growth_rate == pytest.approx(best, abs=1e-7)
