"""Plans that change by period."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from epicordon import EpicordonError, read_network, solve
from epicordon.solvers.horizon.blocks import block_of
from epicordon.solvers.horizon.counter import Counter
from epicordon.solvers.horizon.rationing import ration
from horizon.questions import broken_limits, count, decide, responding
from people.towns import RESOURCES, problem_of, towns

DISTANCING = RESOURCES["distancing"]


def by_period(plan):
    return plan.levers.pivot(index="period", columns="lever", values="level")


def test_one_period_is_the_plan_without_a_schedule_and_more_are_never_worse():
    model = responding(horizon=60, distancing=DISTANCING, vaccination=RESOURCES["vaccination"])
    constant = solve(towns(), budget=1, **model)
    one, three = (solve(towns(), budget=1, schedule={"every": n}, **model) for n in (60, 20))
    assert one.infections == constant.infections
    assert three.lower_bound <= three.infections < constant.infections and three.spent <= 1


def test_doses_that_cannot_be_given_at_once_are_kept():
    doses = {"supply": [9000, 0, 0], "capacity": 0.04}
    model = responding(horizon=60, schedule={"every": 20}, vaccination=doses)
    plan = solve(network := towns(size=2), budget=np.inf, **model)
    most = 0.04 * network.nodes["population"].sum()
    assert 2 * most < 9000 < 3 * most
    assert list(by_period(plan).sum(axis=1)) == pytest.approx([most, most, 9000 - 2 * most])


def test_doses_are_not_given_before_they_arrive_and_the_minimum_is_met():
    doses = {"supply": [0, 3000, 9000], "minimum": 0.05, "uptake": 0.3}
    model = responding(horizon=60, schedule={"every": 20}, vaccination=doses)
    given = by_period(solve(network := towns(), budget=11_000, **model))
    assert list(given.sum(axis=1)) == [0, pytest.approx(3000), pytest.approx(8000)]
    assert (given.sum().to_numpy() >= 0.05 * network.nodes["population"] * (1 - 1e-9)).all()


@pytest.mark.parametrize("seed", range(6))
def test_rationing_finds_the_nearest_allowed_doses(seed):
    random = np.random.default_rng(seed)
    doses = {"supply": [6000, 0, 20_000], "capacity": 0.2, "uptake": 0.3, "minimum": 0.02}
    model = responding(horizon=60, schedule={"every": 20}, vaccination=doses)
    levers = problem_of(towns(seed=seed, size=3), **model).levers["vaccination"]
    block, units = block_of(levers, levers.stock, np.ones(3) / 3), levers.stock.units
    wanted, stiffness = random.normal(0.1, 0.2, (3, 3)), random.lognormal(0, 1, (3, 3))
    money = random.choice([9000, np.inf])

    def distance(position):
        return np.sum(stiffness * (position.reshape(3, 3) - wanted) ** 2)

    def room(position):
        used, totals = np.cumsum(position.reshape(3, 3) @ units), position.reshape(3, 3).sum(axis=0)
        most = np.minimum(np.cumsum(doses["supply"]), money)
        return np.r_[1 - used / most, 0.3 - totals, totals - 0.02]

    limits = {"bounds": [(0, 0.2)] * 9, "constraints": {"type": "ineq", "fun": room}}
    other = minimize(distance, np.zeros(9), tol=1e-12, **limits)
    found = ration(block, money, wanted, stiffness)[0]
    assert room(found).min() > -1e-10 and distance(found) == pytest.approx(other.fun, abs=1e-6)
    assert ((found == 0) == (other.x.reshape(3, 3) < 1e-7)).all()


def test_each_period_is_planned_for_its_own_network():
    nodes = towns(size=2).nodes

    def flows(weights):
        edges = pd.DataFrame({"source": list("aabb"), "target": list("abab"), "weight": weights})
        return read_network(edges, nodes=nodes)

    seasons = [flows([1, 0.01, 0.01, 1e-6]), flows([1e-6, 0.01, 0.01, 1])]
    model = responding("sir", "contacts", outbreak={"infected": {"a": 20, "b": 20}})
    schedule = {"every": 10, "networks": seasons}
    plan = solve(
        flows([1, 0.01, 0.01, 1]), budget=0.5, schedule=schedule, distancing=DISTANCING, **model
    )
    shares = by_period(plan)
    assert shares["a"][0] < 1 and shares["b"][1] < 1
    assert (shares["a"][1::2] == 1).all() and (shares["b"][::2] == 1).all()
    assert 0.9 * plan.infections < plan.lower_bound <= plan.infections


@pytest.mark.parametrize(
    ("name", "resource", "budget"),
    [
        ("distancing", DISTANCING | {"levels": [0.5], "at_most": 1}, 2),
        ("distancing", DISTANCING | {"levels": [0.7, 0.4], "fixed_cost": 0.5}, 2.2),
        ("vaccination", {"levels": [0.1, 0.2], "uptake": 0.3, "supply": 11_000}, 1e9),
    ],
)
def test_levels_over_time_against_every_choice(name, resource, budget):
    outbreak = {"infected": {"a": 20, "b": 15}}
    model = responding(outbreak=outbreak, schedule={"every": 20}, **{name: resource})
    problem = problem_of(towns(size=2), **model)
    counter, choices = Counter(problem.timelines.values()), problem.levers[name].choices
    period = [{name: np.array(x)} for x in itertools.product(*np.pad(choices, ((0, 0), (1, 0))))]
    allowed = [
        p for p in itertools.product(period, repeat=2) if not broken_limits(problem, p, budget)
    ]
    best = count(problem, min(allowed, key=counter.infections))
    found = decide(problem, budget)
    assert broken_limits(problem, found.schedule, budget) == [] and found.status == "optimal"
    assert found.lower_bound <= best == pytest.approx(count(problem, found.schedule), 1e-6)


def test_a_fixed_cost_is_paid_once_for_all_periods():
    model = responding("sir", outbreak={"infected": {"a": 20, "b": 20}}, schedule={"every": 15})
    free = solve(towns(size=2), budget=1, distancing=DISTANCING, **model)
    plan = solve(towns(size=2), budget=1.1, distancing=DISTANCING | {"fixed_cost": 0.05}, **model)
    assert (by_period(plan) < 1).sum().min() > 1
    assert (plan.spent, plan.infections) == pytest.approx((1.1, free.infections), 1e-4)


def test_a_count_applies_to_each_period_and_a_minimum_waits_its_turn():
    doses = {"at_most": 2, "minimum": 0.05, "capacity": 0.2}
    problem = problem_of(towns(), **responding(schedule={"every": 20}, vaccination=doses))
    found = decide(problem, 15_000)
    assert broken_limits(problem, found.schedule, 15_000) == []
    assert found.lower_bound <= count(problem, found.schedule)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "growth"}, "describes one unchanging plan"),
        ({"schedule": {"every": 41}}, "is longer than outbreak.horizon"),
        ({"schedule": {"every": 0.01}}, "4,000 periods are more than the 1,000 allowed"),
        ({"vaccination": {"supply": [1, 2, 3]}}, "vaccination.supply"),
    ],
)
def test_a_faulty_schedule_is_refused(changes, message):
    model = responding(schedule={"every": 20}, vaccination={})
    with pytest.raises(EpicordonError, match=message):
        solve(towns(), budget=1, **model | changes)
