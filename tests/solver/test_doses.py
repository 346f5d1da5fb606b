"""The proof for doses alone under visits, against a search over every split of the doses."""

import numpy as np
import pandas as pd
import pytest

from epicordon import solve
from random_cases import network_of

VISITS = {"mixing": {"model": "visits", "stay": 0.5}, "vaccination": {"efficacy": 0.9}}


def three_towns(seed):
    random = np.random.default_rng(seed)
    people = random.integers(1000, 3000, 3)
    trips = random.uniform(0, 0.8, (3, 3)) * people[:, None] * (1 - np.eye(3))
    nodes = pd.DataFrame(
        {"node": list("abc"), "population": people, "r0": random.uniform(1.5, 3, 3)}
    ).assign(period=random.uniform(3, 8, 3))
    edges = [("abc"[i], "abc"[j], trips[i, j]) for i, j in zip(*np.nonzero(trips), strict=True)]
    time = 0.5 * trips / people[:, None]
    time += np.diag(1 - time.sum(axis=1))
    beta = (nodes["r0"] / nodes["period"]).to_numpy()
    force = time @ np.diag(beta / (people @ time)) @ time.T * people
    return network_of(edges, nodes), force, people, nodes["period"].to_numpy()


@pytest.mark.parametrize("objective", ["reproduction", "growth"])
@pytest.mark.parametrize("seed", range(5))
def test_no_split_beats_the_bound(seed, objective):
    network, force, people, period = three_towns(seed)
    disease = {"model": "sir", "r0": {"column": "r0"}, "infectious_period": {"column": "period"}}
    plan = solve(network, **VISITS, disease=disease, objective=objective, budget=1500)
    first, second = np.mgrid[0:1500:61j, 0:1500:61j].reshape(2, -1)
    doses = np.c_[first, second, 1500 - first - second]
    doses = doses[((doses >= 0) & (doses <= people)).all(axis=1)]
    new = (1 - 0.9 * doses / people)[:, :, None] * force
    matrices = new * period if objective == "reproduction" else new - np.diag(1 / period)
    best = np.linalg.eigvals(matrices).real.max(axis=1).min()
    assert plan.status == "optimal"
    assert best - 0.01 < plan.lower_bound <= best + 1e-12


def test_a_perfect_vaccine_for_nearly_everybody():
    network, _, people, _ = three_towns(0)
    model = VISITS | {"vaccination": {}, "disease": {"r0": 2, "infectious_period": 5}}
    plan = solve(network, **model, objective="reproduction", budget=0.95 * people.sum())
    assert (plan.status, plan.reproduction_number) == ("optimal", pytest.approx(0.1))


def test_a_target_that_the_minimum_meets_is_optimal():
    network, _, people, _ = three_towns(1)
    model = VISITS | {"vaccination": {"minimum": 0.1}, "disease": {"r0": 2, "infectious_period": 5}}
    plan = solve(network, **model, objective="reproduction", target=5)
    assert (plan.status, plan.spent) == ("optimal", pytest.approx(0.1 * people.sum()))
