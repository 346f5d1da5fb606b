"""What must hold on any network, tried on seeded random ones."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epicordon import solve
from random_cases import ALL_THREE, assert_sound, network_of, random_case, ring


def random_budget(seed):
    """From tiny to past saturation."""
    return 10 ** np.random.default_rng(seed).uniform(-5, 4) if seed % 8 else 1e30


@pytest.mark.parametrize("seed", range(40))
def test_the_two_solvers_agree(seed):
    network, model = random_case(seed)
    native, conic = (
        solve(network, **model, budget=random_budget(seed), solver=solver)
        for solver in ("native", "cvxpy")
    )
    assert native.status == "optimal"
    assert native.growth_rate == pytest.approx(conic.growth_rate, abs=2e-7)
    for plan, other in ((native, conic), (conic, native)):
        assert_sound(plan)
        assert plan.lower_bound <= other.growth_rate + 1e-12


@pytest.mark.parametrize("seed", range(100, 160))
def test_a_budgets_rate_as_a_target_gives_back_the_budget(seed):
    network, model = random_case(seed, most_nodes=30)
    first = solve(network, **model, budget=10 ** np.random.default_rng(seed).uniform(-2, 1.5))
    second = solve(network, **model, target=first.decay_rate)
    assert (first.status, second.status) == ("optimal", "optimal")
    assert_sound(second)
    assert second.growth_rate == pytest.approx(first.growth_rate, abs=1e-9)
    if first.marginal_value * first.spent > 1e-5:
        assert second.spent == pytest.approx(first.budget, rel=1e-5)
        assert second.growth_rate <= first.growth_rate


@pytest.mark.parametrize("seed", range(10))
def test_the_marginal_value_is_the_slope_of_the_budget_curve(seed):
    network, model = random_case(seed, orders=2)
    less, plan, more = (solve(network, **model, budget=0.5 + step) for step in (-1e-3, 0, 1e-3))
    slopes = (plan.growth_rate - more.growth_rate, less.growth_rate - plan.growth_rate)
    assert slopes[0] - 1e-9 <= 1e-3 * plan.marginal_value <= slopes[1] + 1e-9


def airline(seed, size=150):
    random = np.random.default_rng(seed)
    pairs = np.unique((size * random.random((8 * size, 2)) ** 2).astype(int), axis=0)
    weights = random.lognormal(-1, 1.5, len(pairs))
    return pd.DataFrame({"source": pairs[:, 0], "target": pairs[:, 1], "weight": weights})


@pytest.mark.parametrize("question", [{"budget": 40}, {"target": 0.01}, {"budget": math.inf}])
def test_order_names_and_units_do_not_matter(question):
    edges = airline(0)
    plan = solve(network_of(edges.to_numpy(object)), **ALL_THREE, **question)

    flights, hours, cents = 1e6, 1 / 24, 1e5
    renamed = edges.assign(source=999 - edges["source"], target=999 - edges["target"])
    renamed = renamed.assign(weight=flights * edges["weight"]).sample(frac=1, random_state=0)
    other = solve(
        network_of(renamed.to_numpy(object)),
        beta=0.033 * hours / flights,
        delta=0.1 * hours,
        traffic={"cost": "power", "price": cents * flights**0.5},
        prevention=ALL_THREE["prevention"] | {"price": 0.33 * cents * hours / flights},
        correction={"cost": "linear", "price": 100 * cents / hours, "ceiling": 0.3 * hours},
        **{key: value * (cents if key == "budget" else hours) for key, value in question.items()},
    )
    assert (plan.status, other.status) == ("optimal", "optimal")
    assert other.growth_rate / hours == pytest.approx(plan.growth_rate, abs=1e-9)
    assert other.spent / cents == pytest.approx(plan.spent, rel=1e-6)
    back = other.edges.assign(
        **{end: (999 - other.edges[end].astype(int)).astype(str) for end in ("source", "target")}
    )
    both = plan.edges.merge(back, on=["source", "target"])
    assert (both["allowed_y"] / flights).to_numpy() == pytest.approx(both["allowed_x"], rel=1e-4)
    assert ((both["cost_x"] == 0) == (both["cost_y"] == 0)).all()


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_no_negligible_effort_is_left(solver):
    plan = solve(network_of(airline(1, 60).to_numpy(object)), **ALL_THREE, budget=20, solver=solver)
    cut = 1 - plan.edges["allowed"] / plan.edges["weight"]
    assert 0 < (cut > 0).sum() < len(cut) / 3
    assert cut[cut > 0].min() > 1e-4
    gain = plan.nodes["delta"] - 0.1
    assert ((gain == 0) | (gain > 1e-5)).all()


@pytest.mark.parametrize("seed", range(8))
def test_short_steps_reach_the_same_optimum(seed, monkeypatch):
    from epicordon.solvers.interior import iteration as interior

    network = network_of(airline(seed).to_numpy(object))
    expected = solve(network, **ALL_THREE, budget=50)
    monkeypatch.setitem(interior._PATIENCE, True, 0)
    plan = solve(network, **ALL_THREE, budget=50)
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(expected.growth_rate, abs=1e-8)


def test_a_solver_that_lies_is_not_believed(monkeypatch):
    from epicordon.solvers.interior import iteration as interior

    network, honest = network_of(airline(2).to_numpy(object)), interior.attempts
    best = solve(network, **ALL_THREE, budget=50)

    def overspending(program, limits):
        yield next(honest(replace(program, budget=10 * program.budget), limits))

    monkeypatch.setattr(interior, "attempts", overspending)
    plan = solve(network, **ALL_THREE, budget=50)
    assert_sound(plan)
    assert plan.status == "feasible"
    assert plan.lower_bound <= best.growth_rate < plan.growth_rate


@pytest.mark.parametrize("question", [{"budget": 2}, {"budget": 3000}, {"target": 0.05}])
def test_leaving_out_levers_does_not_change_the_optimum(question, monkeypatch):
    from epicordon.solvers.interior import working_set

    network = network_of(airline(3).to_numpy(object))
    expected = solve(network, **ALL_THREE, **question)
    monkeypatch.setattr(working_set, "_MANY_LEVERS", 10)
    plan = solve(network, **ALL_THREE, **question)
    assert plan.status == "optimal"
    assert (plan.growth_rate, plan.spent) == pytest.approx(
        (expected.growth_rate, expected.spent), rel=1e-6
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_spend_follows_from_the_stored_weights(seed):
    network = ring(9, np.random.default_rng(seed).uniform(5, 9, 9))
    plan = solve(network, beta=0.05, delta=0.1, traffic={"cost": "logarithmic"}, budget=1e-8)
    edges = plan.edges
    true = np.log1p((edges["weight"] - edges["allowed"]) / edges["allowed"]).sum()
    assert plan.spent == pytest.approx(true, rel=1e-12, abs=0)
