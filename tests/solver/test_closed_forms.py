"""Answers that can be worked out on paper, under both solvers."""

import math

import numpy as np
import pytest

from epicordon import solve
from random_cases import PAPER, assert_sound, network_of, ring

pytestmark = pytest.mark.parametrize("solver", ["native", "cvxpy"])

TREATMENT = {"cost": "linear", "price": 1, "ceiling": 0.6}


def optimum(network, solver, **settings):
    plan = solve(network, solver=solver, **settings)
    assert plan.status == "optimal"
    assert_sound(plan)
    return plan


def rate(value):
    return pytest.approx(value, abs=5e-8)


def equal_cut(weight, money):
    """The weight that `money` buys on one edge under the paper's cost."""
    return (weight**-0.5 + money / 2) ** -2


@pytest.mark.parametrize("size", [2, 3, 40])
def test_a_uniform_ring_is_cut_evenly(solver, size):
    plan = optimum(ring(size, 9.0), solver, **PAPER, budget=0.3 * size)
    allowed = equal_cut(9.0, 0.3)
    assert plan.growth_rate == rate(0.033 * allowed - 0.1)
    assert plan.edges["allowed"].to_numpy() == pytest.approx(allowed, rel=1e-3)
    assert plan.marginal_value == pytest.approx(0.033 * allowed**1.5 / size, rel=1e-3)


def test_a_target_costs_what_the_ring_formula_says(solver):
    plan = optimum(ring(5, 9.0), solver, **PAPER, target=0.02)
    assert plan.spent == pytest.approx(5 * 2 * ((0.08 / 0.033) ** -0.5 - 1 / 3), rel=1e-5)
    assert plan.decay_rate >= 0.02
    assert plan.budget is None


def test_a_periodic_graph(solver):
    edges = [(a, b, 2.0) for a in "ab" for b in "xyz"] + [(b, a, 2.0) for a in "ab" for b in "xyz"]
    plan = optimum(network_of(edges), solver, **PAPER, budget=6)
    assert plan.growth_rate == rate(0.033 * math.sqrt(6) * equal_cut(2.0, 0.5) - 0.1)


def test_budget_zero_touches_nothing_and_prices_the_first_money(solver):
    plan = optimum(ring(4, [1.0, 4.0, 16.0, 4.0]), solver, **PAPER, budget=0)
    assert plan.growth_rate == pytest.approx(0.033 * 4 - 0.1, abs=1e-12)
    assert plan.spent == 0
    assert (plan.edges["allowed"] == plan.edges["weight"]).all()
    # Each edge has a quarter of the flow, and the heaviest is the cheapest to cut.
    assert plan.marginal_value == pytest.approx(0.033 * 4 / 4 * math.sqrt(16))


@pytest.mark.parametrize("budget", [1000, math.inf])
def test_past_saturation_the_surplus_stays_unspent(solver, budget):
    plan = optimum(ring(3, 9.0), solver, **PAPER, budget=budget)
    assert plan.growth_rate == rate(0.033 * 1.8 - 0.1)
    assert plan.spent == pytest.approx(6 * (1.8**-0.5 - 1 / 3), rel=1e-5)
    assert plan.marginal_value == 0


def test_a_target_past_saturation_gives_the_best_rate_there_is(solver):
    plan = solve(ring(3, 9.0), **PAPER, target=0.09, solver=solver)
    assert plan.status == "unreachable"
    assert plan.growth_rate == rate(0.033 * 1.8 - 0.1)
    assert plan.lower_bound > -0.09


def test_a_target_that_is_already_met_costs_nothing(solver):
    plan = optimum(ring(3, 1.0), solver, **PAPER, target=0.01)
    assert (plan.spent, plan.growth_rate) == (0, rate(-0.067))


def test_treatment_is_charged_in_full(solver):
    plan = optimum(ring(3, 9.0), solver, beta=0.033, delta=0.1, correction=TREATMENT, budget=0.001)
    assert (plan.nodes["delta"] - 0.1).sum() == pytest.approx(0.001, rel=1e-9)
    assert plan.growth_rate == rate(0.297 - 0.1 - 0.001 / 3)


def test_without_a_cycle_no_route_is_cut(solver):
    chain = network_of([("a", "b", 50), ("b", "c", 50), ("a", "c", 50)])
    plan = optimum(chain, solver, **PAPER, budget=10)
    assert (plan.spent, plan.growth_rate) == (0, -0.1)
    plan = optimum(chain, solver, **PAPER, correction=TREATMENT, budget=0.3)
    assert plan.growth_rate == rate(-0.2)
    assert plan.edges["cost"].sum() == 0


def test_one_node_with_a_self_loop(solver):
    lone = network_of([("a", "a", 9)])
    assert optimum(lone, solver, **PAPER, budget=0.5).growth_rate == rate(0.197)
    lockdown = PAPER | {"traffic": {"cost": "power", "self_loops": True}}
    plan = optimum(lone, solver, **lockdown, budget=0.5)
    assert plan.growth_rate == rate(0.033 * equal_cut(9, 0.5) - 0.1)
    vaccines = {"cost": "power", "p": 1, "price": 0.033}
    plan = optimum(lone, solver, **PAPER, prevention=vaccines, budget=1)
    assert plan.growth_rate == rate(0.033 / 2 * 9 - 0.1)


def test_the_money_goes_to_a_small_component_that_is_worse_than_the_largest(solver):
    edges = [(i, (i + 1) % 6, 2) for i in range(6)] + [("x", "y", 9), ("y", "x", 9), ("x", 0, 99)]
    plan = optimum(network_of(edges), solver, **PAPER, budget=0.5)
    assert plan.growth_rate == rate(0.033 * equal_cut(9, 0.25) - 0.1)
    cut = plan.edges[plan.edges["allowed"] != plan.edges["weight"]]
    assert sorted(cut["source"] + cut["target"]) == ["xy", "yx"]


def test_components_share_one_budget(solver):
    edges = [("a", "b", 4), ("b", "a", 4), ("x", "y", 9), ("y", "x", 9)]
    both_to_3 = 4 * (2 * 3**-0.5 - 1 / 2 - 1 / 3)
    plan = optimum(network_of(edges), solver, **PAPER, budget=both_to_3)
    assert plan.growth_rate == rate(0.033 * 3 - 0.1)


def test_spending_stops_at_the_rate_of_a_node_that_nothing_can_help(solver):
    edges = [("a", "b", 9), ("b", "a", 9), ("z", "z", 4)]
    plan = optimum(network_of(edges), solver, **PAPER, budget=1.5)
    assert plan.growth_rate == rate(0.033 * 4 - 0.1)
    assert plan.spent == pytest.approx(4 * (1 / 2 - 1 / 3), rel=1e-5)
    assert plan.marginal_value == 0


def test_a_cap_sends_the_rest_of_the_budget_elsewhere(solver):
    capped = TREATMENT | {"cap": 0.06}
    plan = optimum(ring(3, 9.0), solver, **PAPER, correction=capped, budget=0.36)
    assert 0.06 * (1 - 1e-6) <= plan.nodes["correction_cost"].sum() <= 0.06
    assert plan.growth_rate == rate(0.033 * equal_cut(9, 0.1) - 0.12)


def test_a_cap_can_put_a_target_out_of_reach(solver):
    capped = PAPER | {"traffic": {"cost": "power", "cap": 0.3}}
    plan = solve(ring(3, 9.0), **capped, target=0, solver=solver)
    assert plan.status == "unreachable"
    assert plan.growth_rate == rate(0.033 * equal_cut(9, 0.1) - 0.1)


@pytest.mark.parametrize(
    "protection",
    [
        {"protect_routes": [["a", "b"], ["b", "c"]]},
        {"protect_nodes": ["b"]},
        {"protect_routes": {"column": "vital"}},
    ],
)
def test_protected_routes_are_never_touched(solver, protection):
    triangle = network_of([("a", "b", 9), ("b", "c", 9), ("c", "a", 9)], vital=["yes", "yes", "no"])
    traffic = {"cost": "power"} | protection
    plan = optimum(triangle, solver, beta=0.033, delta=0.1, traffic=traffic, budget=0.5)
    assert plan.edges["allowed"].tolist() == [9, 9, pytest.approx(equal_cut(9, 0.5))]


def test_protected_nodes_get_no_treatment(solver):
    correction = TREATMENT | {"protect_nodes": ["0"]}
    plan = optimum(ring(2, 9.0), solver, beta=0.033, delta=0.1, correction=correction, budget=0.2)
    assert plan.nodes["delta"].tolist() == [0.1, pytest.approx(0.3)]
    assert plan.growth_rate == rate(-0.2 + np.hypot(0.1, 0.297))


def test_what_is_free_is_taken_only_where_it_helps(solver):
    edges = [("a", "b", 9), ("b", "a", 9), ("x", "y", 1), ("y", "x", 1)]
    free = PAPER | {"traffic": {"cost": "power", "price": 0}}
    plan = optimum(network_of(edges), solver, **free, budget=0)
    assert plan.edges["allowed"].tolist() == [1.8, 1.8, 1, 1]
