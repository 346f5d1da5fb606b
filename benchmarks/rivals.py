"""The problem as one would write it in cvxpy, with no certificate and no retry.

The first two forms solve `PAPER`, and return the allowed weights, or None if Clarabel gives none.
"""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from epicordon import Network

BETA, DELTA, FLOOR = 0.033, 0.1, 0.2
STAY, IMMUNE = 0.3, 0.4
PAPER = {"beta": BETA, "delta": DELTA, "traffic": {"cost": "power", "p": 2, "floor": FLOOR}}
SHORT_STEPS = {
    "max_step_fraction": 0.9,
    "min_switch_step_length": 1e-3,
    "min_terminate_step_length": 1e-6,
}


def log_space(network: Network, budget: float, **settings: float) -> np.ndarray | None:
    """Vectorised, with one exponential cone for each edge's flow and one for its cost."""
    sources, targets, weights = network.sources, network.targets, network.weights
    edges, nodes = len(weights), len(network.nodes)
    cut, log_vector, rate = cp.Variable(edges), cp.Variable(nodes), cp.Variable()
    into = sp.csr_array((np.ones(edges), (targets, np.arange(edges))), (nodes, edges))
    flow = cp.exp(np.log(BETA * weights) - cut + log_vector[sources] - log_vector[targets])
    constraints = [
        into @ flow - DELTA <= rate,
        (2 / np.sqrt(weights) / budget) @ (cp.exp(cut / 2) - 1) <= 1,
        cut >= 0,
        cut <= np.where(sources == targets, 0, -np.log(FLOOR)),
        log_vector[0] == 0,
    ]
    solved = _run(cp.Problem(cp.Minimize(rate), constraints), **settings)
    return weights * np.exp(-cut.value) if solved else None


def geometric(network: Network, budget: float) -> np.ndarray | None:
    """The paper's own form, through `gp=True`."""
    sources, targets, weights = network.sources, network.targets, network.weights
    allowed, vector = (cp.Variable(len(part), pos=True) for part in (weights, network.nodes))
    radius = cp.Variable(pos=True)
    constraints = [
        cp.sum(allowed**-0.5) <= budget / 2 + (weights**-0.5).sum(),
        allowed <= weights,
        allowed >= np.where(sources == targets, 1, FLOOR) * weights,
    ]
    for node in np.unique(targets):
        entering = np.flatnonzero(targets == node)
        inflow = cp.sum(cp.multiply(allowed[entering], vector[sources[entering]]))
        constraints.append(inflow <= radius * vector[node])
    solved = _run(cp.Problem(cp.Minimize(radius), constraints), gp=True)
    return allowed.value if solved else None


def lowest_r(network: Network, budget: float, routes: bool) -> float | None:
    """The R of people.py, in log space with a row for each place. It is Clarabel's own figure."""
    people, size = network.node_values("population"), len(network.nodes)
    visitors = STAY * network.weights
    homes, places = (np.r_[end, np.arange(size)] for end in (network.sources, network.targets))
    there = np.r_[visitors, people - np.bincount(network.sources, visitors, size)]
    crowd = there / np.bincount(places, there)[places] * network.node_values("local_r0")[places]
    distancing, at_home, at_place = (cp.Variable(size) for _ in range(3))
    log_r, cut, rules = cp.Variable(), 0, [distancing >= 0, distancing <= -np.log(0.3)]
    cost = people / budget @ (cp.exp(distancing) - 1)
    if routes:
        limits = cp.Variable(len(visitors))
        cut, rules = cp.hstack([limits, np.zeros(size)]), [*rules, limits >= 0, limits <= np.log(5)]
        cost += network.weights / budget @ (cp.exp(limits / 2) - 1)
    apart = at_place[places] - at_home[homes]
    caught = cp.exp(np.log((1 - IMMUNE) * there / people[homes]) + apart - cut - log_r)
    shed = cp.exp(np.log(crowd) - apart - cut - distancing[places])
    for rows, terms in ((homes, caught), (places, shed)):
        rules.append(sp.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows))))) @ terms <= 1)
    problem = cp.Problem(cp.Minimize(log_r), [*rules, cost <= 1, at_home[0] == 0])
    solved = _run(problem) or _run(problem, **SHORT_STEPS)
    return round(float(np.exp(log_r.value)), 7) if solved else None


def _run(problem: cp.Problem, **settings: Any) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            # Clarabel's own choice of factorisation takes up to three times as long here.
            problem.solve(cp.CLARABEL, direct_solve_method="qdldl", **settings)
        except cp.SolverError:
            return False
    return problem.variables()[0].value is not None


def made_affordable(network: Network, allowed: np.ndarray, budget: float) -> np.ndarray:
    """The weights within their bounds, and with any overspend taken from all edges alike."""
    weights = network.weights
    least = np.where(network.sources == network.targets, 1, FLOOR) * weights
    cost = 2 * (np.clip(allowed, least, weights) ** -0.5 - weights**-0.5)
    return (cost * budget / max(cost.sum(), budget) / 2 + weights**-0.5) ** -2
