"""A small network of people, and plans on it, for tests that need no workflow."""

import pandas as pd

import epicordon
from epicordon.model.problem import build_problem
from epicordon.settings.model import Model

PEOPLE = {"a": 90_000, "b": 60_000, "c": 40_000, "d": 10_000}
NAMES = ["Aston", "Burton", "Burton", "=Dale"]
RATES = {"beta": 1e-4, "delta": 0.1}
RESPONSE = {
    "mixing": {"model": "visits", "stay": 0.3},
    "disease": {"model": "sir", "r0": 1.8, "infectious_period": 8},
    "outbreak": {"infected": {"d": 100}, "horizon": 30},
    "objective": "infections",
}


def towns():
    flows = [(a, b, PEOPLE[a] / 100 + PEOPLE[b] / 50) for a in PEOPLE for b in PEOPLE if a != b]
    nodes = {"node": list(PEOPLE), "name": NAMES, "population": list(PEOPLE.values())}
    nodes["region"] = ["north", "north", "+south", "east"]
    edges = pd.DataFrame(flows[:-1], columns=["source", "target", "weight"])
    return epicordon.read_network(edges, nodes=pd.DataFrame(nodes))


def solved(budget, **model):
    """The problem on `towns()`, and its plan."""
    network = towns()
    plan = epicordon.solve(network, budget=budget, **model)
    return build_problem(network, Model.checked(model)), plan
