"""Plans and bounds for the fewest infections, against brute force and what must hold."""

import itertools
import logging

import numpy as np
import pandas as pd
import pytest

from epicordon import read_network, solve
from horizon.questions import (
    OTHER_COSTS,
    broken_limits,
    count,
    decide,
    pulled_within,
    random_question,
    responding,
)
from people.towns import RESOURCES, problem_of, towns

DOSES, DISTANCING = {"efficacy": 0.8}, RESOURCES["distancing"]


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 7, 9, 11, 13, 16, 18, 23, 33, 35, 48, 61, 66, 67, 76])
def test_no_allowed_plan_beats_the_plan_or_its_bound(seed):
    problem, budget = random_question(seed)
    found, random = decide(problem, budget), np.random.default_rng(seed)
    assert broken_limits(problem, found.schedule, budget, slack=0) == []
    value = count(problem, found.schedule)
    assert found.lower_bound <= value * (1 + 1e-7)
    assert (found.status == "optimal") == (found.lower_bound >= 0.999 * value)
    least = decide(problem, problem.least_spend()).schedule
    for spread in (0.02, 0.2, 1):
        moved = [
            {
                name: np.clip(
                    x + spread * random.normal(size=len(x)), 0, problem.levers[name].reach
                )
                for name, x in efforts.items()
            }
            for efforts in found.schedule
        ]
        assert count(problem, pulled_within(problem, moved, least, budget)) >= value * (1 - 1e-4)


@pytest.mark.parametrize(
    ("disease", "mixing", "horizon", "name", "resource"),
    [
        ("seir", "visits", 25, "distancing", DISTANCING),
        ("sir", "contacts", 150, "vaccination", {"efficacy": 1, "price": 5e-5}),
        ("sis", "visits", 15, "vaccination", RESOURCES["vaccination"]),
        ("sis", "contacts", 90, "correction", RESOURCES["correction"]),
        ("seair", "visits", 40, "distancing", OTHER_COSTS["distancing"][0]),
        ("sir", "visits", 30, "prevention", OTHER_COSTS["prevention"][0]),
    ],
)
def test_every_split_of_the_money_between_two_towns(disease, mixing, horizon, name, resource):
    outbreak = {"infected": {"a": 20, "b": 15}, "severity": {"column": "risk"}}
    model = responding(disease, mixing, horizon, outbreak=outbreak, **{name: resource})
    problem = problem_of(towns(mixing, size=2), **model)
    levers, counts = problem.levers[name], []
    for money in np.linspace(0, 1, 21):
        low, high = np.zeros(2), levers.reach
        for _ in range(40):
            fits = levers.cost(middle := (low + high) / 2) <= [money, 1 - money]
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        counts.append(count(problem, [{name: low}]))
    found = decide(problem, 1.0)
    assert found.lower_bound <= count(problem, found.schedule) <= min(counts) * (1 + 1e-5)


def test_scarce_doses_go_to_the_old_for_deaths_and_to_the_sociable_for_infections():
    groups = ["children", "adults", "old"]
    contacts = [[12, 4, 0.5], [4, 7, 1], [0.5, 1, 2]]
    edges = pd.DataFrame(itertools.product(groups, groups), columns=["source", "target"])
    nodes = pd.DataFrame({"node": groups, "population": 1e6, "fatality": [2e-5, 1e-3, 0.06]})
    network = read_network(edges.assign(weight=np.ravel(contacts)), nodes=nodes)

    def doses(**severity):
        plan = solve(
            network,
            budget=3e5,
            objective="infections",
            disease={"model": "seir", "r0": 2.5, "latent_period": 3, "infectious_period": 5},
            outbreak={"infected": {"adults": 100}, "horizon": 60 + 140 * len(severity), **severity},
            vaccination=DOSES,
        )
        return plan.nodes.set_index("node")["doses"].to_dict()

    assert doses() == {"children": pytest.approx(3e5), "adults": 0, "old": 0}
    deaths = doses(severity={"column": "fatality"})
    assert deaths == {"children": 0, "adults": 0, "old": pytest.approx(3e5)}


@pytest.mark.parametrize("resource", [{"distancing": DISTANCING}, {"vaccination": {"price": 1e-4}}])
def test_a_target_takes_the_money_that_gave_it_and_the_marginal_value_is_the_slope(resource):
    model = responding(**resource)
    less, plan, more = (solve(towns(), budget=money, **model) for money in (0.49, 0.5, 0.51))
    assert plan.marginal_value == pytest.approx((less.infections - more.infections) / 0.02, 0.02)
    cheapest = solve(towns(), target=plan.infections, **model)
    assert plan.infections * (1 - 1e-4) < cheapest.infections <= plan.infections
    assert cheapest.spent == pytest.approx(0.5, 1e-3)


def test_the_ends_of_a_sweep_are_proven():
    model = responding(horizon=120, distancing=DISTANCING | {"floor": 0.7})
    nothing, slight, everything = (solve(towns(), budget=b, **model) for b in (0, 1e-4, np.inf))
    assert (nothing.status, nothing.spent, everything.status) == ("optimal", 0, "optimal")
    slope = (nothing.infections - slight.infections) / 1e-4
    assert nothing.marginal_value == pytest.approx(slope, 0.01)
    tiny = solve(towns(), budget=1e-10, **model)
    assert (tiny.marginal_value, 1e10 * tiny.spent) == pytest.approx((slope, 1), 0.01)
    assert list(everything.nodes["distancing"]) == [0.7] * 4
    assert everything.marginal_value == 0
    assert solve(towns(), target=nothing.infections * 1.001, **model).spent == 0
    beyond = solve(towns(), target=everything.infections * 0.99, **model)
    assert (beyond.status, beyond.infections) == ("unreachable", everything.infections)


@pytest.mark.parametrize("price", [0, 1])
def test_unlimited_money_leaves_alone_what_the_outbreak_cannot_reach(price):
    edges = pd.DataFrame({"source": list("abc"), "target": list("abc"), "weight": 1.0})
    nodes = towns(size=3).nodes
    model = responding(mixing="contacts", vaccination=DOSES | {"price": price})
    plan = solve(read_network(edges, nodes=nodes), budget=np.inf, **model)
    assert list(plan.nodes["doses"]) == [pytest.approx(nodes["population"][0]), 0, 0]


def test_cases_are_served_by_their_mean():
    elsewhere = {"outbreak": {"infected": {"a": 0, "c": 40}}}
    model = responding(distancing=DISTANCING)
    problem = problem_of(towns(), **model, cases={"here": {}, "there": elsewhere})
    alone = decide(problem_of(towns(), **model), 1.0).schedule
    assert count(problem, decide(problem, 1.0).schedule) < 0.9 * count(problem, alone)


def test_nothing_to_gain_costs_nothing():
    model = responding(outbreak={"severity": 0}, distancing=DISTANCING)
    plan = solve(towns(), budget=1, **model)
    assert (plan.infections, plan.spent, plan.status) == (0, 0, "optimal")


@pytest.mark.parametrize(
    ("limit", "note"),
    [
        ({}, "No small change improves the plan"),
        ({"max_iterations": 1}, "The iteration limit stopped"),
        ({"time_limit": 1e-9}, "The time limit stopped"),
    ],
)
def test_the_note_says_why_the_search_ended(limit, note, caplog):
    caplog.set_level(logging.INFO, "epicordon")
    plan = solve(towns(), budget=1, **responding(horizon=80, distancing=DISTANCING), **limit)
    assert plan.status == "feasible" and 0 < plan.spent <= 1 and plan.lower_bound > 0
    assert plan.notes[0].startswith(note) and "bound" in plan.notes[0]
    assert "descent" in caplog.text
