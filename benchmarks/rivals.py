"""The problem as one would write it in cvxpy, with no certificate and no retry.

Both forms solve `PAPER`, and return the allowed weights, or None if Clarabel gives none.
"""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from epicordon import Network

BETA, DELTA, FLOOR = 0.033, 0.1, 0.2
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
