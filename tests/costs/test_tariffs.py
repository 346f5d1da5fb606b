"""Price lists and sharp steps, solved end to end."""

import numpy as np
import pytest
from scipy.optimize import brentq

from epicordon import read_network, solve
from random_cases import network_of, ring

TIERS = [[0.1, 0], [0.14, 0.04], [0.2, 0.28], [0.3, 1.28]]
BY_SHARE = [[0.8, 0.2], [0.5, 1.4], [0.2, 2.0]]
STAR = [("hub", leaf, 5) for leaf in "abc"] + [(leaf, "hub", 4) for leaf in "abc"]

STEP = """\
import numpy as np
from epicordon import Cost, hookimpl

class Step(Cost):
    name = "step"
    resources = ("traffic",)
    at: float

    def cost(self, level, items):
        def jump(past):
            return 0.2 * past * (past**2 + 1e-9) ** -0.5

        effort = np.log(items.uncontrolled / level)
        return np.expm1(effort) + jump(effort - self.at) - jump(-self.at)

@hookimpl
def epicordon_costs():
    return [Step]
"""


def with_tiers(shape, **question):
    correction = {"cost": "table", "points": TIERS, "shape": shape, "ceiling": 0.3}
    return solve(network_of(STAR), beta=0.05, delta=0.1, correction=correction, **question)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_tiers_are_priced_exactly_and_proven(solver):
    # The leaves stop at the first kink, where their price jumps, and the hub takes the rest.
    plan = with_tiers("linear", budget=0.3, solver=solver)
    rates = plan.nodes.set_index("node")["delta"]
    assert rates[["hub", "a", "b", "c"]].tolist() == pytest.approx([0.175, 0.14, 0.14, 0.14])
    listed = np.interp(plan.nodes["delta"], *np.transpose(TIERS))
    assert plan.nodes["correction_cost"].to_numpy() == pytest.approx(listed, rel=1e-12)
    assert (plan.status, plan.notes) == ("optimal", ())
    cheapest = with_tiers("linear", target=-plan.growth_rate, solver=solver)
    assert cheapest.spent == pytest.approx(0.3, rel=1e-5)


def test_a_fitted_table_gives_the_cost_by_straight_lines_and_warns():
    plan = with_tiers("auto", budget=0.3)
    listed = np.interp(plan.nodes["delta"], *np.transpose(TIERS)).sum()
    assert abs(listed / plan.spent - 1) > 0.01
    assert f"{listed:.6g} by straight lines" in plan.notes[0]
    assert "set `correction.shape: linear`" in plan.notes[0]
    straight = {"cost": "table", "points": [[0.1, 0], [0.2, 1], [0.3, 2]], "ceiling": 0.3}
    (note,) = solve(ring(2, 6.0), beta=0.05, delta=0.1, correction=straight, budget=1).notes
    assert "by straight lines" in note
    assert "Warning" not in note


@pytest.mark.parametrize(("budget", "by"), [(0.3, "route"), (2.1, "source")])
def test_a_price_list_for_shares_matches_brute_force(budget, by):
    shares, costs = np.transpose([[1, 0], *BY_SHARE])
    traffic = {"cost": "table", "points": BY_SHARE, "shape": "linear", "by": by}
    plan = solve(ring(2, 6.0), beta=0.05, delta=0.1, traffic=traffic, budget=budget)
    first = np.r_[np.linspace(0, budget, 20001), costs[costs < budget]]
    left = np.interp(first, costs, shares) * np.interp(budget - first, costs, shares)
    assert plan.growth_rate == pytest.approx(0.3 * np.sqrt(left.min()) - 0.1, abs=1e-8)
    assert plan.status == "optimal"
    paid = np.interp(-plan.edges["allowed"] / 6, -shares, costs)
    assert plan.edges["cost"].to_numpy() == pytest.approx(paid, abs=1e-12)


@pytest.fixture
def step_plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/step.py").write_text(STEP)


@pytest.mark.parametrize("seed", [0, 1])
def test_no_plan_beats_the_bound_under_a_narrow_step(step_plugin, seed):
    random = np.random.default_rng(seed)
    at, budget = random.uniform(0.1, 0.9), random.uniform(0.5, 3)

    def cost(z):
        return np.expm1(z) + 0.2 * (
            (z - at) / np.hypot(z - at, 1e-9**0.5) + at / np.hypot(at, 1e-9**0.5)
        )

    def other(z):
        return brentq(lambda x: cost(x) + cost(z) - budget, 0, 9) if cost(z) < budget else -np.inf

    efforts = np.r_[np.linspace(0, 1.6, 300), at - np.geomspace(1e-5, 0.01, 200)]
    best = np.exp(-max(z + min(other(z), np.log(5)) for z in efforts) / 2) - 1
    plan = solve(ring(2), beta=1, delta=1, traffic={"cost": "step", "at": at}, budget=budget)
    assert plan.lower_bound <= best + 1e-10
    assert plan.growth_rate <= best + 1e-6
    assert plan.status == "optimal"


def test_a_formula_that_cannot_be_bounded_is_not_called_optimal(step_plugin, monkeypatch):
    monkeypatch.setattr(
        "epicordon.numerics.subdivision.Subdivision.split", lambda self, cells, wanted: wanted
    )
    monkeypatch.setattr("epicordon.solvers.search.nonconvex._MOST_SPLITS", 2)
    plan = solve(ring(2), beta=1, delta=1, traffic={"cost": "step", "at": 0.4}, budget=1.2)
    assert plan.status == "feasible"
    assert any("Interval arithmetic could not bound the traffic cost" in n for n in plan.notes)


@pytest.mark.parametrize(
    ("traffic", "budget", "right"),
    [({"cost": "toll", "at": 0.31}, 2.1, -0.3969), ({"cost": "gauss"}, 0.5, -0.2212)],
)
def test_the_reference_faults(reference_data, monkeypatch, traffic, budget, right):
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.chdir(reference_data / "faults/costs")
    plan = solve(read_network("toll.csv"), beta=1, delta=1, traffic=traffic, budget=budget)
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(right, abs=5e-5)
