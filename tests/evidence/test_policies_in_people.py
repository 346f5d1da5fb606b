"""The simple policies under the objectives `reproduction` and `infections`."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from epicordon.evidence.limits import broken_limit
from epicordon.evidence.policies.comparison import compare
from epicordon.evidence.policies.responses import lowest_r, response_policies
from epicordon.evidence.policies.threshold import threshold_costs
from epicordon.planning.planner import solve_problem
from epicordon.planning.tables import spending
from epicordon.program.program import Limits
from epicordon.settings.simulation import Simulation
from evidence.cases import policies_of, sweep_of, tuner_of
from evidence.towns import (
    DISTANCING,
    DOSES,
    PEOPLE,
    PREPARE,
    RESPOND,
    infections,
    reproduction_number,
    town_problem,
)

PER_HEAD = PEOPLE / PEOPLE.sum()


def doses_by_period(problem, name, money):
    policy = next(each for each in response_policies(problem) if each.name == name)
    return problem.levers["vaccination"].shown(np.atleast_2d(policy.ways[0][0].effort(money)))


def test_doses_per_head_and_their_threshold_agree_with_dense_arithmetic():
    problem = town_problem(**PREPARE, vaccination=DOSES)
    table = compare(problem, sweep_of(problem, [30_000])).table
    per_head = table.set_index("policy").loc["per_head"]
    assert per_head["reproduction_number"] == pytest.approx(reproduction_number(30_000 * PER_HEAD))
    assert (table["reproduction_number"] >= table["lower_bound"]).all()
    costs = threshold_costs(problem, table).table.set_index("policy")["cost"]
    enough = brentq(lambda doses: reproduction_number(doses * PER_HEAD) - 1, 0, PEOPLE.sum())
    assert costs["per_head"] == pytest.approx(enough, rel=1e-6)
    assert costs.idxmin() == "optimal"


@pytest.mark.parametrize("budget", [18_000, 40_000])
def test_every_policy_gives_the_minimum_coverage_first(budget):
    doses = DOSES | {"minimum": 0.1, "uptake": 0.6}
    problem = town_problem(**PREPARE, vaccination=doses, distancing=DISTANCING)
    for policy in policies_of(problem).values():
        tuner = tuner_of(problem, policy)
        (efforts,) = tuner.schedule(tuner.best(budget))
        coverage = problem.levers["vaccination"].shown(efforts["vaccination"]) / PEOPLE
        assert ((coverage > 0.1 - 1e-12) & (coverage < 0.6 + 1e-12)).all()
        assert problem.spent(efforts) == pytest.approx(budget, rel=1e-9)


def test_a_response_is_compared_by_the_horizon_at_the_end_and_in_replays():
    problem = town_problem(**RESPOND, vaccination=DOSES)
    plan = solve_problem(problem, budget=20_000)
    sweep = plan.summary.assign(plan="p")
    findings = compare(problem, sweep, {"p": plan}.get, Simulation(repeats=40))
    rows = findings.table.set_index("policy")
    assert list(rows.index) == ["optimal", "none", "per_head", "cases", "force", "lowest_r"]

    lowest = solve_problem(town_problem(**PREPARE, vaccination=DOSES), budget=20_000)
    given = {
        "optimal": plan.nodes["doses"].to_numpy(),
        "none": 0,
        "per_head": 20_000 * PER_HEAD,
        "cases": np.array([0, 15_000, 0, 5_000, 0, 0]),
        "lowest_r": lowest.nodes["doses"].to_numpy(),
    }
    for name, doses in given.items():
        assert rows["infections"][name] == pytest.approx(infections([(30, doses, 1)]), rel=1e-4)
        final = infections([(3_000, doses, 1)])
        assert rows["final_infections"][name] == pytest.approx(final, rel=1e-4)
    assert rows["infections"].idxmin() == "optimal"
    assert rows["infections"].between(rows["infections_low"], rows["infections_high"]).all()
    assert threshold_costs(problem, findings.table).table.empty


def test_what_the_places_with_cases_cannot_take_is_shared_per_head():
    (doses,) = doses_by_period(town_problem(**RESPOND, vaccination=DOSES), "cases", 64_800)
    np.testing.assert_allclose(doses / PEOPLE, [0.1, 1, 0.1, 1, 0.1, 0.1], rtol=1e-8)


def test_the_force_of_infection_reaches_places_without_cases():
    (doses,) = doses_by_period(town_problem(**RESPOND, vaccination=DOSES), "force", 1_000)
    assert doses.min() > 1
    assert list(np.argsort(-doses)[:2]) == [1, 3]


def test_doses_are_given_as_they_arrive_and_unused_ones_keep():
    doses = DOSES | {"supply": [27_000, 0, 9_000], "capacity": 0.1}
    problem = town_problem(**RESPOND, vaccination=doses, schedule={"every": 10})
    given = doses_by_period(problem, "per_head", 30_000)
    np.testing.assert_allclose(given, np.outer([18_000, 9_000, 3_000], PER_HEAD), rtol=1e-7)


@pytest.mark.parametrize(
    "limits",
    [
        {"minimum": 0.15, "capacity": 0.1, "uptake": 0.25},
        {"at_most": 2, "fixed_cost": 500},
        {"levels": [0.1, 0.3], "uptake": 0.4},
        {"group": {"column": "region"}, "cap": 20_000},
        {"price": {"column": "local_r0"}},
    ],
    ids=str,
)
def test_every_response_keeps_to_the_deliveries_and_all_other_limits(limits):
    doses = DOSES | {"supply": [16_000, 4_000, 12_000]} | limits
    problem = town_problem(**RESPOND, vaccination=doses, schedule={"every": 10})
    levers, budget = problem.levers["vaccination"], 30_000
    ways = [way for policy in response_policies(problem) for way in policy.ways[0]]
    money = limits.get("cap", budget)
    schedules = [[{"vaccination": x} for x in way.effort(money)] for way in ways]
    for schedule in [*schedules, lowest_r(problem, budget, Limits(200, np.inf))[0]]:
        given = levers.shown(np.array([efforts["vaccination"] for efforts in schedule]))
        assert (np.cumsum(given.sum(axis=1)) <= np.array([16_000, 20_000, 32_000]) + 1e-6).all()
        assert broken_limit(problem, schedule) is None
        assert budget / 3 < spending(problem, schedule)["vaccination"] <= budget * (1 + 1e-12)
        if "levels" in limits:
            assert pd.Series((given / PEOPLE).ravel()).round(9).isin([0, 0.1, 0.3]).all()
