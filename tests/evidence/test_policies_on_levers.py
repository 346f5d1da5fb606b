"""The simple policies under shared levers, cases and whole decisions, and their quick scores."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import epicordon
from epicordon.evidence.policies.comparison import compare
from epicordon.evidence.policies.scoring import SpectralScorer
from epicordon.evidence.policies.search_size import BRIEF
from epicordon.evidence.policies.spending import in_order
from epicordon.evidence.policies.threshold import threshold_costs
from epicordon.model.problem import build_problem
from epicordon.numerics.curve import of_monomials
from epicordon.numerics.roots import effort_costing, least_enough
from epicordon.planning.plan import failed_summary
from epicordon.planning.planner import checked_model
from evidence.cases import (
    ALL_THREE,
    RATES,
    TRAFFIC,
    dense_growth,
    matrix_of,
    policies_of,
    problem_of,
    random_network,
    rates_of,
    ring,
    sweep_of,
    tuner_of,
)
from evidence.towns import DISTANCING, DOSES, EPIDEMIC, town_problem


def budgets_alone(*budgets):
    """A sweep that asks for these budgets, without the cost of solving for them."""
    rows = (failed_summary(budget, None, "native", "") for budget in budgets)
    return pd.concat(rows).assign(status="feasible", plan=list(map(str, budgets)))


@pytest.mark.parametrize("by", ["pair", "source", "node"])
def test_policies_move_shared_levers_and_stay_above_the_bound(by):
    problem = problem_of(random_network(1), traffic=TRAFFIC | {"by": by})
    table = compare(problem, sweep_of(problem, [8])).table
    np.testing.assert_allclose(table["spent"], 8, rtol=1e-9)
    assert (table["growth_rate"] >= table["lower_bound"]).all()
    assert (table["growth_rate"] < 0.2).all()


def test_a_policy_is_judged_by_its_worst_case_and_greedy_attends_to_it():
    network, other = random_network(1, density=1), random_network(2, density=1)
    model = RATES | {"traffic": TRAFFIC, "cases": {"own": {}, "other": {"network": other}}}
    problem = build_problem(network, *checked_model("a test", network, model))
    rates = {}
    for name, policy in policies_of(problem).items():
        tuner = tuner_of(problem, policy)
        (efforts,) = tuner.schedule(tuner.best(10))
        shares = rates_of(problem, efforts)[0] / network.weights
        each = [dense_growth(n, shares * n.weights, 0.033, 0.1) for n in (network, other)]
        rates[name] = max(each)
    table = compare(problem, budgets_alone(10)).table.set_index("policy")
    assert table["growth_rate"].to_dict() == pytest.approx(rates, abs=1e-5)
    assert table["growth_rate"].idxmin() == "greedy"


@pytest.mark.parametrize("budget", [0.3, 6, 1e6])
@pytest.mark.parametrize(
    "limits",
    [
        {"at_most": 3},
        {"at_most": 0},
        {"levels": [0.6, 0.2]},
        {"fixed_cost": 0.4},
        {"at_most": 4, "levels": [0.3], "fixed_cost": 0.2, "by": "node"},
    ],
    ids=str,
)
def test_every_way_to_spend_keeps_to_counts_levels_and_fixed_costs(limits, budget):
    network = random_network(3)
    problem = problem_of(network, traffic=TRAFFIC | limits)
    levers = problem.levers["traffic"]
    for way in (way for policy in policies_of(problem).values() for way in policy.ways[0]):
        shares = levers.shown(effort := way.effort(budget))
        touched = np.count_nonzero(effort)
        assert touched <= limits.get("at_most", len(levers))
        if "levels" in limits:
            assert np.isin(shares.round(12), [1, *limits["levels"]]).all()
        kept = np.repeat(shares, np.bincount(levers.owner))
        spent = 2 * (network.weights[levers.items] ** -0.5 * (kept**-0.5 - 1)).sum()
        spent += limits.get("fixed_cost", 0) * touched
        assert spent <= budget * (1 + 1e-12)
        if budget == 6 and limits == {"fixed_cost": 0.4}:
            assert spent > budget - 0.41
        if budget == 1e6:
            assert touched == limits.get("at_most", len(levers))


def test_a_ranking_passes_over_what_it_cannot_afford():
    levers = problem_of(random_network(0), traffic=TRAFFIC | {"levels": [0.2]}).levers["traffic"]
    costs = levers.cost(levers.reach)
    (way,) = in_order(levers, np.argsort(-costs), (1,))
    assert list(np.flatnonzero(way.effort(1.001 * costs.min()))) == [costs.argmin()]


def test_closing_two_nodes_is_no_better_than_brute_force_and_busiest_closes_the_busiest():
    network = random_network(4)
    problem = problem_of(network, traffic=TRAFFIC | {"by": "node", "levels": [0.2], "at_most": 2})
    ends = np.array([network.sources, network.targets])

    def closing(nodes):
        allowed = network.weights * 0.2 ** np.isin(ends, nodes).sum(axis=0)
        return dense_growth(network, allowed, 0.033, 0.1)

    rates = compare(problem, budgets_alone(1e6)).table.set_index("policy")["growth_rate"]
    assert rates.min() >= min(map(closing, combinations(range(8), 2))) - 1e-9
    traffic = np.bincount(ends.ravel(), np.tile(network.weights, 2))
    assert rates["busiest"] == pytest.approx(closing(np.argsort(-traffic)[:2]))


def test_greedy_ranks_the_rest_when_only_a_capped_resource_has_levers_left():
    cases, traffic = {"a": {}, "b": {"delta": 0.09}}, TRAFFIC | {"cap": 0.1}
    model = {"traffic": traffic, "correction": ALL_THREE["correction"], "cases": cases}
    table = compare(problem_of(random_network(0, size=3), **model), budgets_alone(1e3)).table
    np.testing.assert_allclose(table["spent"], 60.1)


def test_the_threshold_table_never_asks_for_more_than_a_comparison_that_contains():
    problem = problem_of(random_network(0, size=5), **ALL_THREE)
    table = compare(problem, budgets_alone(4.84, 16.32, 40)).table
    costs = threshold_costs(problem, table).table.set_index("policy")["cost"]
    enough = table[table["growth_rate"] <= 0].groupby("policy")["spent"].min()
    assert len(enough) == 5
    assert (costs[enough.index] <= enough).all()
    assert (table["growth_rate"][table["budget"] > table["threshold_cost"]] <= 0).all()


def test_the_brief_search_of_a_large_network_still_reports_exact_figures(monkeypatch):
    problem = problem_of(ring(6, 9.4), traffic=TRAFFIC)
    monkeypatch.setattr("epicordon.evidence.policies.comparison.search_size", lambda _: BRIEF)
    uniform = compare(problem, budgets_alone(1)).table.iloc[0]
    assert uniform["growth_rate"] == pytest.approx(0.033 * (9.4**-0.5 + 1 / 12) ** -2 - 0.1)
    least = 12 * ((0.1 / 0.033) ** -0.5 - 9.4**-0.5)
    assert least <= uniform["threshold_cost"] <= 1.005 * least


@pytest.mark.parametrize("objective", ["growth", "reproduction"])
def test_estimates_and_slopes_agree_with_the_enclosure(objective):
    disease = EPIDEMIC["disease"] | {"model": "seir", "latent_period": 3}
    problem = town_problem(
        **EPIDEMIC | {"disease": disease, "objective": objective},
        traffic=TRAFFIC,
        distancing=DISTANCING,
        vaccination=DOSES,
        correction={"cost": "linear", "ceiling": 0.3},
    )
    random, linear = np.random.default_rng(0), problem.linear(objective)
    efforts = {n: x * random.random(len(x)) for n, x in problem.full_effort().items()}
    scorer = SpectralScorer(problem, matrix_of(problem), 1e-9)
    value, unit = linear.enclose(efforts).upper, 0.2 if objective == "growth" else 1
    assert scorer.estimate([efforts]) == pytest.approx(value / unit, abs=1e-7)
    slopes, ratios = scorer.slopes([efforts]), []
    for name, effort in efforts.items():
        step = 1e-5 * random.random(len(effort))
        fall = value - linear.enclose(efforts | {name: effort + step}).upper
        ratios.append(fall / (slopes[name] @ step))
    np.testing.assert_allclose(ratios, ratios[0], rtol=2e-3)


def test_a_long_ring_is_scored_though_its_eigenvalues_lie_on_a_circle():
    weights = np.random.default_rng(0).lognormal(2, 0.5, 300)
    edges = ring(300, 1.0).edges.assign(weight=weights)
    problem = problem_of(epicordon.read_network(edges), traffic=TRAFFIC)
    scorer = SpectralScorer(problem, matrix_of(problem), 1e-4)
    expected = 0.033 * np.exp(np.log(weights).mean()) - 0.1
    assert 0.1 * scorer.estimate([problem.no_effort()]) == pytest.approx(expected, abs=1e-4)


def test_a_cost_is_inverted_without_overspending():
    rates, money = np.array([0.01, 0.5, 3, -1]), np.array([1e-9, 2, 1e4, 0.5])
    curve = of_monomials((np.sign(rates), rates), (-np.sign(rates), 0))
    effort = effort_costing(curve, money, np.zeros(4), np.full(4, 20.0), 1e-11)
    np.testing.assert_allclose(effort, np.log1p(np.sign(rates) * money) / rates, rtol=1e-9)
    assert (curve.at(effort) <= money).all()


@pytest.mark.parametrize("guess", [1e-6, 3, 50])
def test_the_least_that_is_enough_is_found_from_any_guess(guess):
    assert 3 <= least_enough(lambda x: 3 - x, guess, 50, slack=0) < 3 + 1e-7
    assert np.isnan(least_enough(lambda x: 51 - x, guess, 50, slack=0))
