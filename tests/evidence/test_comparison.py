import math
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest

from epicordon import EpicordonError
from epicordon.base.errors import UndecidedTarget
from epicordon.evidence.policies import threshold
from epicordon.evidence.policies.comparison import compare
from epicordon.evidence.policies.threshold import threshold_costs
from epicordon.planning.plan import failed_summary
from evidence.cases import (
    ALL_THREE,
    TRAFFIC,
    network_of,
    problem_of,
    random_network,
    ring,
    sweep_of,
)

POLICIES = ["uniform", "busiest", "eigenvector", "pagerank", "greedy"]


def costs_of(problem, budgets=(5,)):
    return threshold_costs(problem, compare(problem, sweep_of(problem, budgets)).table)


def several_components(seed):
    """Two outbreaks joined one way, a self-loop and a dead end."""
    first = random_network(seed, size=5).edges.itertuples(index=False)
    second = random_network(seed + 1, size=4).edges.itertuples(index=False)
    renamed = ((f"{source}'", f"{target}'", 0.9 * weight) for source, target, weight in second)
    return network_of(*first, *renamed, ("n000", "n000'", 3), ("n001", "n001", 1), ("n002", "z", 9))


CASES = {
    "traffic": (random_network, {"traffic": TRAFFIC}),
    "all three": (random_network, ALL_THREE),
    "capped": (random_network, ALL_THREE | {"correction": ALL_THREE["correction"] | {"cap": 5}}),
    "per passenger": (
        partial(random_network, size=3),
        {"traffic": {"cost": "linear", "floor": 0.2}},
    ),
    "components": (several_components, {"traffic": TRAFFIC | {"self_loops": True}}),
}


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
def test_no_simple_policy_is_below_the_proven_bound(seed, case):
    make, resources = CASES[case]
    problem = problem_of(make(seed), **resources)
    table = compare(problem, sweep_of(problem, [0, 1, 15, 1e5], [0.0])).table
    assert list(table["policy"]) == list(np.repeat(POLICIES, 5))
    assert (table["growth_rate"] >= table["lower_bound"] - 1e-10).all()
    assert (table["spent"] <= table["budget"]).all()
    binding = table[table["budget"] < 1e5]
    np.testing.assert_allclose(binding["spent"], binding["budget"], rtol=1e-8)
    np.testing.assert_allclose(table.filter(regex="(c|ion|ing)_cost").sum(axis=1), table["spent"])


@pytest.mark.parametrize("case", ["traffic", "components"])
def test_each_policy_just_reaches_the_threshold_at_its_stated_cost(case):
    make, resources = CASES[case]
    problem = problem_of(make(7), **resources)
    costs = costs_of(problem).table.set_index("policy")
    assert list(costs.index) == ["optimal", *POLICIES]
    assert (costs["extra_cost"][POLICIES] > 0).all()
    np.testing.assert_allclose(costs["saving"], 1 - costs["cost"]["optimal"] / costs["cost"])

    budgets = sorted({factor * cost for cost in costs["cost"] for factor in (0.999, 1)})
    table = compare(problem, sweep_of(problem, budgets)).table
    rates = table.set_index(["policy", "budget"])["growth_rate"]
    for policy in POLICIES:
        assert rates[policy, costs["cost"][policy]] == pytest.approx(0, abs=1e-7)
        assert rates[policy, 0.999 * costs["cost"][policy]] > 0


def test_on_a_ring_the_uniform_cut_is_optimal_at_the_closed_form_cost():
    costs = costs_of(problem_of(ring(6, 9.4), traffic=TRAFFIC)).table.set_index("policy")
    expected = 6 * 2 * ((0.1 / 0.033) ** -0.5 - 9.4**-0.5)
    np.testing.assert_allclose(costs["cost"][["optimal", "uniform"]], expected, rtol=1e-5)
    assert 0 <= costs["saving"]["uniform"] < 1e-5


@pytest.mark.parametrize(
    ("weight", "resources", "cost"),
    [
        (1.0, {"traffic": TRAFFIC}, 0.0),
        (1.0, {}, 0.0),
        (99.0, {"traffic": TRAFFIC}, math.nan),
        (9.4, {"traffic": TRAFFIC | {"cap": 0.1}}, math.nan),
        (9.4, {}, math.nan),
    ],
)
def test_the_threshold_may_be_free_or_out_of_reach(weight, resources, cost):
    problem = problem_of(ring(4, weight), **resources)
    table = costs_of(problem).table
    np.testing.assert_array_equal(table[["cost", "extra_cost", "saving"]], np.full((6, 3), cost))
    assert len(compare(problem, sweep_of(problem, [5])).table) == 5


def test_the_least_cost_can_be_had_without_the_policies():
    table = threshold_costs(problem_of(ring(4, 9.4), traffic=TRAFFIC)).table
    assert list(table["policy"]) == ["optimal"]


def test_failed_plans_are_passed_over():
    failed = failed_summary(5, None, "native", "no plan").assign(plan="budget-5")
    table = compare(problem_of(ring(4, 9.4), traffic=TRAFFIC), failed).table
    assert table.empty
    assert table["growth_rate"].dtype == float


def test_a_policy_that_beats_an_unproven_plan_is_reported():
    problem = problem_of(random_network(0), traffic=TRAFFIC)
    sweep = sweep_of(problem, [10])
    assert compare(problem, sweep).notes == []
    (note,) = compare(problem, sweep.assign(status="feasible", growth_rate=0.2)).notes
    assert "beats the plan budget-10" in note


def test_a_threshold_that_is_neither_met_nor_ruled_out_is_no_failure():
    problem = problem_of(random_network(0), traffic=TRAFFIC)
    with patch.object(threshold, "solve_problem", side_effect=UndecidedTarget("One may exist.")):
        findings = costs_of(problem)
    assert (findings.facts, findings.plan) == ({"status": "undecided"}, None)
    assert findings.notes == ["The least cost of containment is unknown. One may exist."]


def test_a_failed_solve_for_the_threshold_keeps_the_policies_and_says_so():
    problem = problem_of(random_network(0), traffic=TRAFFIC)
    with patch.object(threshold, "solve_problem", side_effect=EpicordonError("Out of time.")):
        findings = costs_of(problem)
    assert list(findings.table["cost"].isna()) == [True] + [False] * 5
    assert (findings.facts, findings.plan) == ({"status": "failed"}, None)
    assert findings.notes == ["The least cost of containment is unknown. Out of time."]
