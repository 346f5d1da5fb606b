"""Plans for every disease, mixing and resource, recomputed with dense matrices."""

import numpy as np
import pytest
from scipy.optimize import minimize

from epicordon import solve
from people import towns as dense
from people.towns import DISEASES, MIXINGS, RESOURCES, epidemic, towns

pytestmark = pytest.mark.usefixtures("own_disease")

OUTBREAK = {"infected": {"a": 20, "c": 3}, "horizon": 150, "severity": {"column": "risk"}}
CONVEX = {name: RESOURCES[name] for name in RESOURCES if name != "vaccination"}


@pytest.mark.parametrize("mixing", MIXINGS)
@pytest.mark.parametrize("disease", DISEASES)
def test_every_figure_of_a_plan_with_all_five_resources(disease, mixing):
    network = towns(mixing, seed=len(disease))
    # Caps that bind, so that the plan has to use every resource.
    resources = {name: settings | {"cap": 0.3} for name, settings in CONVEX.items()}
    # The search among doses is slow beside the others, so `minimum` leaves it no choice.
    price = 0.3 / (network.nodes["population"] @ network.nodes["risk"])
    coverage = {key: {"column": "risk"} for key in ("minimum", "uptake")}
    resources["vaccination"] = RESOURCES["vaccination"] | coverage | {"price": price}
    model = epidemic(disease, mixing) | resources | {"outbreak": OUTBREAK}
    plan = solve(network, budget=2, objective="reproduction", **model)
    assert plan.summary.filter(like="_cost").iloc[0].tolist() == pytest.approx([0.3] * 5, rel=1e-3)

    stored = disease, mixing, plan.edges, plan.nodes, network.nodes["immune"]
    expected = dense.growth_and_r(*stored)
    assert (plan.growth_rate, plan.reproduction_number) == pytest.approx(expected, rel=1e-8)

    times = np.linspace(0, 150, 30_001)
    infectious, infections = dense.outbreak(*stored, np.array([20, 0, 3, 0]), times)
    weighted = network.nodes["risk"].to_numpy() * infections[:, -1]
    assert plan.nodes["infections"].to_numpy() == pytest.approx(weighted, rel=1e-6)
    assert plan.infections == pytest.approx(weighted.sum(), rel=1e-6)
    assert plan.unweighted_infections == pytest.approx(infections[:, -1].sum(), rel=1e-6)
    assert plan.peak == pytest.approx(infectious.sum(axis=0).max(), rel=1e-6)
    assert plan.nodes["peak"].to_numpy() == pytest.approx(infectious.max(axis=1), rel=1e-6)
    if disease != "sis":
        assert plan.peak_time == pytest.approx(times[infectious.sum(axis=0).argmax()], abs=0.01)
        peak_times = times[infectious.argmax(axis=1)]
        assert plan.nodes["peak_time"].to_numpy() == pytest.approx(peak_times, abs=0.01)


@pytest.mark.parametrize("mixing", MIXINGS)
@pytest.mark.parametrize("disease", DISEASES)
def test_a_number_for_r0_is_the_r_with_nobody_immune(disease, mixing):
    plan = solve(towns(mixing), budget=0, **epidemic(disease, mixing))
    _, r0 = dense.growth_and_r(disease, mixing, plan.edges, plan.nodes, np.zeros(4))
    assert r0 == pytest.approx(2.6, rel=1e-8)


@pytest.mark.parametrize("objective", ["growth", "reproduction"])
@pytest.mark.parametrize(
    ("disease", "mixing"), [("sir", "visits"), ("seair", "contacts"), ("relapsing", "visits")]
)
def test_a_general_optimiser_finds_the_same_treatment_and_distancing(disease, mixing, objective):
    network, budget = towns(mixing, seed=3, size=3), 4
    resources = {name: RESOURCES[name] for name in ("correction", "distancing")}
    plan = solve(
        network, budget=budget, objective=objective, **epidemic(disease, mixing), **resources
    )
    plain = plan.nodes["uncontrolled_delta"].to_numpy()

    def figure(money):
        nodes = plan.nodes.assign(
            delta=plain + money[:3] / 12, distancing=1 / (1 + money[3:] / 1.5)
        )
        both = dense.growth_and_r(disease, mixing, plan.edges, nodes, network.nodes["immune"])
        return both[objective == "reproduction"]

    best = minimize(
        figure,
        np.full(6, budget / 6),
        method="SLSQP",
        bounds=[(0, most) for most in [*12 * (0.5 - plain), 3.5, 3.5, 3.5]],
        constraints={"type": "ineq", "fun": lambda money: budget - money.sum()},
        tol=1e-11,
    ).fun
    assert plan.status == "optimal"
    assert plan.lower_bound <= best + 1e-9
    assert plan.lower_bound + plan.gap == pytest.approx(best, abs=2e-6)


@pytest.mark.parametrize("mixing", MIXINGS)
def test_no_split_of_the_doses_between_two_towns_beats_the_bound(mixing):
    network, model = towns(mixing, seed=1, size=2), epidemic("seir", mixing)
    plan = solve(
        network, budget=2, objective="reproduction", **model, vaccination=RESOURCES["vaccination"]
    )
    most = 0.7 * network.nodes["population"].to_numpy()
    splits = np.linspace(max(0, 20_000 - most[1]), min(20_000, most[0]), 201)
    tried = [plan.nodes.assign(doses=[first, 20_000 - first]) for first in splits]
    immune = network.nodes["immune"]
    best = min(dense.growth_and_r("seir", mixing, plan.edges, nodes, immune)[1] for nodes in tried)
    assert plan.nodes["doses"].sum() == pytest.approx(20_000)
    assert plan.lower_bound <= best + 1e-9
    assert plan.reproduction_number <= best + 1e-5
    assert plan.status == "optimal" or mixing == "contacts"


def test_one_plan_serves_the_worst_case_and_each_case_has_its_own_figures():
    network, other = towns(), towns(seed=5)
    cases = {"usual": {}, "other": {"network": other, "disease": {"r0": 2.9}}}
    model = epidemic("seir") | {"distancing": RESOURCES["distancing"], "objective": "reproduction"}
    plan = solve(network, budget=3, cases=cases, **model)
    untouched = solve(other, budget=0, **epidemic("seir", r0=2.9))
    there = untouched.edges, untouched.nodes.assign(distancing=plan.nodes["distancing"])
    expected = [
        dense.growth_and_r("seir", "visits", plan.edges, plan.nodes, network.nodes["immune"]),
        dense.growth_and_r("seir", "visits", *there, other.nodes["immune"]),
    ]
    found = plan.cases[["growth_rate", "reproduction_number"]].to_numpy()
    assert found == pytest.approx(np.array(expected), rel=1e-8)
    assert plan.reproduction_number == found[:, 1].max()


@pytest.mark.parametrize("resources", [CONVEX, {"vaccination": RESOURCES["vaccination"]}], ids=len)
@pytest.mark.parametrize("disease", ["seir", "relapsing"])
def test_a_target_for_r_is_met_with_the_least_money(disease, resources):
    network, model = towns(), epidemic(disease) | resources | {"objective": "reproduction"}
    plan = solve(network, target=1.2, **model)
    _, r = dense.growth_and_r(disease, "visits", plan.edges, plan.nodes, network.nodes["immune"])
    assert plan.status == "optimal"
    assert 1.2 - 1e-5 < r <= 1.2 + 1e-9
    assert solve(network, budget=0.99 * plan.spent, **model).lower_bound > 1.2


def test_the_two_thresholds_cost_the_same():
    network, model = towns(), epidemic("seair") | CONVEX
    by_r = solve(network, target=1, objective="reproduction", **model)
    assert by_r.spent == pytest.approx(solve(network, target=0, **model).spent, rel=1e-4)
    assert by_r.growth_rate == pytest.approx(0, abs=1e-6)


def test_a_target_beyond_the_uptake_is_unreachable():
    doses = {"efficacy": 0.8, "uptake": 0.25}
    model = epidemic(immune=0) | {"vaccination": doses, "objective": "reproduction"}
    plan = solve(towns(), target=1, **model)
    assert plan.status == "unreachable"
    assert plan.reproduction_number == pytest.approx(2.6 * (1 - 0.8 * 0.25), rel=1e-5)


@pytest.mark.parametrize("objective", ["growth", "reproduction"])
def test_coverage_stays_between_minimum_and_uptake(objective):
    network = towns(local=[3.5, 1.2, 1.1, 1.3])
    people = network.nodes["population"].to_numpy()
    model = epidemic(r0={"column": "local"}) | {"objective": objective}
    budget = 0.1 * people.sum() + 0.45 * people[0]
    free, fair = (
        solve(network, budget=budget, vaccination={"minimum": least, "uptake": 0.5}, **model)
        for least in (0, 0.1)
    )
    coverage = fair.nodes["doses"].to_numpy() / people
    assert (coverage.min(), coverage.max()) == pytest.approx((0.1, 0.5), rel=1e-4)
    assert fair.nodes["doses"].sum() == pytest.approx(fair.spent) == pytest.approx(budget)
    assert free.lower_bound + free.gap < fair.lower_bound


def test_the_marginal_value_is_the_slope_of_r():
    network, model = towns(), epidemic() | CONVEX | {"objective": "reproduction"}
    less, plan, more = (solve(network, budget=budget, **model) for budget in (2.98, 3, 3.02))
    slope = (less.reproduction_number - more.reproduction_number) / 0.04
    assert plan.marginal_value == pytest.approx(slope, rel=5e-3)
