"""Costs on which a plain interior-point method stops early, and money that cannot help."""

import math

import numpy as np
import pytest

from epicordon import solve
from random_cases import PAPER, network_of, ring

KNEE = """
import numpy as np
from epicordon import Cost, hookimpl

class Knee(Cost):
    name = "knee"
    resources = ("correction",)
    width: float

    def cost(self, level, items):
        def beyond(gain):
            return (gain - 0.04 + np.sqrt((gain - 0.04) ** 2 + self.width**2)) / 2

        gain = level - items.uncontrolled
        return gain + 6 * (beyond(gain) - beyond(0.0))

@hookimpl
def epicordon_costs():
    return [Knee]
"""


@pytest.mark.parametrize(("p", "floor"), [(0.5, 1e-6), (0.25, 1e-6), (1, 1e-9)])
def test_a_steep_cut_meets_a_target_at_the_least_cost(p, floor):
    traffic = {"cost": "power", "p": p, "floor": floor}
    plan = solve(ring(5, 8.0), beta=0.05, delta=0.1, traffic=traffic, target=0)
    assert plan.status == "optimal"
    assert plan.spent == pytest.approx(5 * p * (2 ** (-1 / p) - 8 ** (-1 / p)), rel=1e-6)


@pytest.mark.parametrize("needed", [0.11, 0.15, 0.199])
def test_a_cost_with_a_pole_meets_a_target_at_the_least_cost(needed):
    correction = {"cost": "reciprocal", "ceiling": 0.2}
    plan = solve(ring(4, 1.0), beta=needed, delta=0.1, correction=correction, target=0)
    assert plan.status == "optimal"
    assert plan.spent == pytest.approx(4 * (1 / (0.2 - needed) - 10), rel=1e-6)


@pytest.mark.parametrize("width", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("budget", [0.05, 0.11, 0.13, 0.4])
def test_a_rounded_knee_is_not_jumped(width, budget, tmp_path, monkeypatch):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/knee.py").write_text(KNEE)
    monkeypatch.chdir(tmp_path)
    network = network_of([("a", "b", 9), ("b", "a", 6), ("b", "c", 2), ("c", "a", 3)])
    correction = {"cost": "knee", "width": width, "ceiling": 0.3}
    plan = solve(network, beta=0.033, delta=0.1, correction=correction, budget=budget)
    assert (plan.status, plan.notes) == ("optimal", ())
    assert plan.spent == pytest.approx(budget)


@pytest.mark.parametrize("objective", ["growth", "reproduction"])
def test_contact_inside_a_node_that_fixes_the_rate_is_named(objective, monkeypatch):
    from epicordon.solvers.interior import iteration

    edges = [("a", "a", 4), ("a", "b", 5), ("b", "a", 3), ("b", "b", 6), ("shut", "shut", 9)]
    monkeypatch.setattr(iteration, "attempts", None)
    plan = solve(network_of(edges), **PAPER, objective=objective, budget=50)
    assert (plan.status, plan.spent, plan.marginal_value) == ("optimal", 0, 0)
    assert plan.reproduction_number == pytest.approx(0.33 * 9)
    assert "contact inside 'shut'" in plan.notes[0]
    assert "self_loops" in plan.notes[0]


def test_a_network_without_cycles_has_an_r_of_zero():
    network = network_of([("a", "b", 5), ("b", "c", 5)])
    correction = {"cost": "linear", "ceiling": 0.3}
    for question in ({"budget": 1}, {"budget": math.inf}, {"target": 1}):
        plan = solve(network, **PAPER, correction=correction, objective="reproduction", **question)
        assert (plan.reproduction_number, plan.spent, plan.status) == (0, 0, "optimal")
        assert np.isfinite([plan.gap, plan.marginal_value]).all()


@pytest.mark.parametrize("budget", [1e-18, 1e-12, 1e-6])
def test_a_tiny_budget_is_spent_well_on_a_cost_that_starts_flat(budget):
    correction = {"cost": "quadratic", "ceiling": 100}
    plan = solve(ring(40, 5.0), beta=0.05, delta=0.1, correction=correction, budget=budget)
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(0.15 - math.sqrt(budget / 40), abs=1e-9)
