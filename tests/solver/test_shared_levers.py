"""`by`, `group` and `cases`, against a general optimiser on dense matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from epicordon import EpicordonError, Plan, read_network, solve
from epicordon.settings.yaml_file import read_yaml
from random_cases import assert_sound, network_of

TOWNS = pd.DataFrame({"node": list("abcd"), "state": ["N", "N", "S", "W"], "people": 1000})
CUT = {"cost": "relative_power", "p": 1, "floor": 0.2}
RATES = {"beta": 0.05, "delta": 0.1}


def towns(seed, without=()):
    weights = np.random.default_rng(seed).uniform(0.5, 3, (4, 4))
    pairs = [(i, j) for i in range(4) for j in range(4) if i != j and (i, j) not in without]
    return network_of([("abcd"[i], "abcd"[j], weights[i, j]) for i, j in pairs], TOWNS)


def levers_of(by, start, end):
    """The names of the levers on a route between two units."""
    names = {"route": [f"{start} → {end}"], "pair": [" ↔ ".join(sorted([start, end]))]}
    names |= {"source": [start], "target": [end], "node": [start, end]}
    return [] if start == end else names[by]


def outcome(network, by, unit, shares, beta=0.05):
    """The growth rate and the cost when each lever keeps its share."""
    matrix, cost = -0.1 * np.eye(4), 0.0
    for source, target, weight in network.edges[["source", "target", "weight"]].to_numpy():
        kept = [shares.get(name, 1) for name in levers_of(by, unit[source], unit[target])]
        matrix["abcd".index(target), "abcd".index(source)] = beta * weight * np.prod(kept)
        cost += sum(weight * (1 / share - 1) for share in kept)
    return np.linalg.eigvals(matrix).real.max(), cost


def best(names, budget, rates, cost):
    def shares(x):
        return dict(zip(names, np.exp(-x[1:]), strict=True))

    rules = [lambda x: budget - cost(shares(x)), lambda x: x[0] - np.array(rates(shares(x)))]
    return minimize(
        lambda x: x[0],
        np.r_[1, np.zeros(len(names))],
        bounds=[(-1, 1)] + [(0, np.log(5))] * len(names),
        constraints=[{"type": "ineq", "fun": rule} for rule in rules],
        tol=1e-12,
    ).fun


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("by", ["route", "pair", "source", "target", "node"])
def test_a_shared_lever_is_one_decision(by, grouped):
    network, unit = towns(1), dict(zip("abcd", "NNSW" if grouped else "abcd", strict=True))
    traffic = CUT | {"by": by, "group": {"column": "state"} if grouped else None}
    plan = solve(network, **RATES, traffic=traffic, budget=4)
    assert_sound(plan)
    shares = dict(zip(plan.levers["lever"], plan.levers["level"], strict=True))
    assert outcome(network, by, unit, shares) == pytest.approx((plan.growth_rate, plan.spent))
    assert plan.levers["cost"].sum() == pytest.approx(plan.spent)
    expected = best(
        list(shares),
        4,
        lambda shares: outcome(network, by, unit, shares)[0],
        lambda shares: outcome(network, by, unit, shares)[1],
    )
    assert (plan.status, plan.growth_rate) == ("optimal", pytest.approx(expected, abs=1e-7))


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
@pytest.mark.parametrize("by", ["route", "node"])
def test_one_plan_serves_the_worst_case(by, solver, tmp_path):
    own, other, unit = towns(2, without=[(0, 1)]), towns(3), {town: town for town in "abcd"}
    cases = {"now": {}, "later": {"network": other, "beta": 0.045}}
    plan = solve(own, **RATES, traffic=CUT | {"by": by}, cases=cases, budget=6, solver=solver)

    def rates(shares):
        return [outcome(own, by, unit, shares)[0], outcome(other, by, unit, shares, 0.045)[0]]

    shares = dict(zip(plan.levers["lever"], plan.levers["level"], strict=True))
    assert "a → b" not in shares
    assert plan.cases["case"].tolist() == ["now", "later"]
    assert plan.cases["growth_rate"].tolist() == pytest.approx(rates(shares))
    expected = best(list(shares), 6, rates, lambda shares: outcome(own, by, unit, shares)[1])
    assert (plan.status, plan.growth_rate) == ("optimal", pytest.approx(expected, abs=2e-7))
    plan.write(tmp_path)
    for table in ("levers", "cases"):
        pd.testing.assert_frame_equal(getattr(Plan.read(tmp_path), table), getattr(plan, table))


def test_a_group_shares_each_resource_at_its_nodes():
    state = {"group": {"column": "state"}}
    plan = solve(
        towns(4),
        **RATES,
        prevention=CUT | state | {"price": 20},
        correction={"cost": "quadratic", "price": 100, "ceiling": 0.3} | state,
        distancing=CUT | state | {"price": 2},
        budget=3,
    )
    assert plan.status == "optimal"
    levels = plan.levers.set_index(["resource", "lever"])["level"]
    for resource, found in (
        ("prevention", plan.nodes["beta"] / 0.05),
        ("correction", plan.nodes["delta"]),
        ("distancing", plan.nodes["distancing"]),
    ):
        assert found.tolist() == pytest.approx([levels[resource, state] for state in "NNSW"])
    assert plan.nodes.filter(like="_cost").to_numpy().sum() == pytest.approx(3)


def test_a_protected_route_is_left_out_of_its_lever():
    traffic = CUT | {"by": "source", "protect_routes": [["a", "b"]]}
    edges = solve(towns(5), **RATES, traffic=traffic, budget=1e3).edges
    shares = (edges["allowed"] / edges["weight"]).tolist()
    assert shares == pytest.approx([1] + [0.2] * 11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"traffic": CUT | {"by": "airport"}}, "traffic.by: should be 'route'"),
        ({"traffic": CUT | {"group": {"column": "stat"}}}, "traffic.group.*Did you mean 'state'"),
        ({"prevention": CUT | {"by": "node"}}, "unknown key 'by'"),
        ({"cases": {"x": {"betta": 1}}}, "cases.x: a case cannot change 'betta'.*'beta'"),
        ({"cases": {"x": {"delta": -1}}}, "cases.x: delta: should be greater than 0"),
        ({"cases": {"x": {"network": "name"}}}, "cases.x.network needs a Network"),
        ({"cases": {"x": {"beta": {"column": "risk"}}}}, "cases.x: beta: .*no column 'risk'"),
    ],
)
def test_bad_settings_name_the_key(change, message):
    with pytest.raises(EpicordonError, match=message):
        solve(towns(1), **RATES, budget=1, **change)


def test_the_published_studies_of_growth_and_r(reference_data, monkeypatch):
    monkeypatch.chdir(reference_data / "studies")
    config = read_yaml(reference_data / "studies/studies.yaml")
    networks = {name: read_network(**files) for name, files in config["networks"].items()}
    expected = pd.read_csv("expected.csv").query("kind == 'optimum'")
    for name, value in zip(expected["scenario"], expected["value"], strict=True):
        model = dict(config["scenarios"][name])
        model["cases"] = {
            key: case | ({"network": networks[case["network"]]} if case else {})
            for key, case in model.get("cases", {}).items()
        }
        network, (budget,) = networks[model.pop("network")], model.pop("budgets")
        plan = solve(network, budget=budget, **model)
        found = plan.reproduction_number if plan.objective == "reproduction" else plan.growth_rate
        assert (name, plan.status, found) == (name, "optimal", pytest.approx(value, abs=2e-7))
