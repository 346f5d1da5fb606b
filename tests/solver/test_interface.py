"""Limits, notes, errors and storage, as a caller of `solve` meets them."""

import logging

import pandas as pd
import pytest

import epicordon
from epicordon import EpicordonError, Plan, solve
from epicordon.solvers.conic import formulation as conic
from epicordon.solvers.interior import iteration as interior
from random_cases import ALL_THREE, PAPER, assert_sound, network_of, ring


@pytest.fixture(scope="module")
def flights():
    routes = epicordon.SNAKEFILE.parent / "data" / "us_flights" / "routes.csv"
    return epicordon.read_network(routes, scale=9e-5, top=56)


@pytest.mark.parametrize(("budget", "growth_rate"), [(0, 0.2099253), (300, 0.1165833)])
def test_the_shipped_network(flights, budget, growth_rate):
    plan = solve(flights, **PAPER, budget=budget)
    assert plan.growth_rate == pytest.approx(growth_rate, abs=5e-8)
    assert (plan.status, plan.solver, plan.notes) == ("optimal", "native", ())


@pytest.mark.parametrize("limit", [{"max_iterations": 2}, {"time_limit": 1e-9}])
def test_a_limit_gives_a_feasible_plan_and_its_true_gap(flights, limit):
    plan = solve(flights, **PAPER, budget=300, **limit)
    assert_sound(plan)
    assert plan.status == "feasible"
    assert -0.04 < plan.lower_bound < 0.1165833 < plan.growth_rate < 0.2099
    assert "limit stopped the solver" in plan.notes[0]


@pytest.mark.parametrize("iterations", [1, 2, 3, 5, 8])
def test_a_limit_still_gives_a_plan_that_meets_the_target(flights, iterations):
    plan = solve(flights, **PAPER, target=0.021, max_iterations=iterations)
    assert_sound(plan)
    assert plan.status == "feasible"
    assert plan.decay_rate >= 0.021


def test_long_solves_show_progress(flights, caplog, monkeypatch):
    monkeypatch.setattr(interior, "_SECONDS_BETWEEN_REPORTS", 0)
    with caplog.at_level(logging.INFO, "epicordon"):
        solve(flights, **PAPER, budget=300)
    assert "iteration 3: gap" in caplog.text


def test_a_clarabel_retry_is_logged_and_noted(caplog, monkeypatch):
    once = conic.solve_once
    monkeypatch.setattr(conic, "solve_once", lambda *a: once(*a) if a[2] else None)
    plan = solve(ring(3, 9.0), **PAPER, budget=1, solver="cvxpy")
    assert plan.status == "optimal"
    assert "shorter steps" in plan.notes[0]
    assert "shorter steps" in caplog.text


def test_a_clarabel_failure_is_an_error_and_no_plan(monkeypatch):
    monkeypatch.setattr(conic, "solve_once", lambda *_: None)
    with pytest.raises(EpicordonError, match="Use `solver: native`"):
        solve(ring(3, 9.0), **PAPER, budget=1, solver="cvxpy")


def test_a_left_out_part_that_grows_faster_is_noted():
    edges = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("x", "x", 4)]
    table = pd.DataFrame(edges, columns=["source", "target", "weight"])
    network = epicordon.read_network(table, components="largest")
    assert solve(network, **PAPER, budget=0).notes == ()
    assert "left out grows faster (0.032)" in solve(network, **PAPER, budget=5).notes[0]


def test_a_mistake_in_units_is_noted():
    assert "units" in solve(ring(3, 1e6), **PAPER, budget=0).notes[0]


def test_a_stored_plan_reads_back_whole(flights, tmp_path):
    plan = solve(flights, **ALL_THREE, target=0.5)
    plan.write(tmp_path)
    stored = Plan.read(tmp_path)
    for table in ("edges", "nodes", "summary"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(plan, table))
    assert (stored.budget, stored.target, stored.notes) == (None, 0.5, plan.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": None}, "either a budget or a target"),
        ({"target": 0}, "either a budget or a target"),
        ({"budget": -1}, "budget: should be a number, zero or more"),
        ({"budget": float("nan")}, "budget: should be a number"),
        ({"budget": None, "target": "fast"}, "target: should be a decay rate"),
        ({"delta": 0}, "delta: should be greater than 0"),
        ({"solver": "gurobi"}, "solver: should be 'auto', 'native' or 'cvxpy'"),
        ({"traffic": {"cost": "powr"}}, "Did you mean 'power'"),
        ({"traffic": {"cost": "power", "flor": 0.1}}, "Did you mean 'floor'"),
        ({"traffic": {"cost": "power", "floor": 0}}, "traffic.floor: should be greater than 0"),
        ({"traffic": {"cost": "power", "p": -1}}, "p: should be greater than 0"),
        ({"traffic": {"cost": "quadratic"}}, "does not suit traffic"),
        ({"traffic": {"cost": "power", "protect_nodes": ["q"]}}, "'q' is not a node"),
        ({"traffic": {"cost": "power", "protect_routes": [["a", "a"]]}}, "no edge from 'a' to 'a'"),
        ({"traffic": {"cost": "power", "price": {"column": "toll"}}}, "'b' → 'a'.*negative"),
        ({"traffic": {"cost": "power", "floor": {"column": "toll"}}}, "'b' → 'a'.*outside"),
        ({"traffic": {"cost": "power", "price": {"column": "tol"}}}, "Did you mean 'toll'"),
        ({"correction": {"cost": "linear", "ceiling": 0.05}}, "is below delta"),
        ({"beta": {"column": "beta"}}, "Add `nodes: FILE`"),
    ],
)
def test_bad_settings_name_the_key_and_the_cure(change, message):
    network = network_of([("a", "b", 9), ("b", "a", 9)], toll=[0.5, -1])
    with pytest.raises(EpicordonError, match=message):
        solve(network, **(PAPER | {"budget": 1} | change))
