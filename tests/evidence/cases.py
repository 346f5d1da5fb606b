"""Small networks and models for the evidence tests, and a growth rate computed independently."""

import numpy as np
import pandas as pd

import epicordon
from epicordon.evidence.policies.modes import Propagator
from epicordon.evidence.policies.rules import simple_policies
from epicordon.evidence.policies.scoring import SpectralScorer
from epicordon.evidence.policies.search_size import THOROUGH
from epicordon.evidence.policies.tuning import Tuner
from epicordon.model.problem import build_problem
from epicordon.planning.planner import solve_problem
from epicordon.planning.tables import tabulate
from epicordon.settings.model import Model

TRAFFIC = {"cost": "power", "p": 2, "floor": 0.2}
ALL_THREE = {
    "traffic": TRAFFIC,
    "prevention": {"cost": "power", "p": 1, "price": 0.33, "floor": 0.25},
    "correction": {"cost": "linear", "price": 100, "ceiling": 0.3},
}
RATES = {"beta": 0.033, "delta": 0.1}


def network_of(*edges):
    return epicordon.read_network(pd.DataFrame(edges, columns=["source", "target", "weight"]))


def ring(size, weight):
    return network_of(*((f"n{i:03}", f"n{(i + 1) % size:03}", weight) for i in range(size)))


def random_network(seed, size=8, density=0.4):
    """Strongly connected and far from symmetric, with spectral radius 9.4."""
    random = np.random.default_rng(seed)
    present = (random.random((size, size)) < density) | np.roll(np.eye(size, dtype=bool), 1, 0)
    np.fill_diagonal(present, False)
    weights = present * random.lognormal(0, 1, present.shape)
    weights *= 9.4 / np.abs(np.linalg.eigvals(weights)).max()
    pairs = zip(*present.nonzero(), strict=True)
    return network_of(*((f"n{j:03}", f"n{i:03}", weights[i, j]) for i, j in pairs))


def problem_of(network, **model):
    return build_problem(network, Model.checked(RATES | model))


def sweep_of(problem, budgets=(), targets=()):
    plans = {f"budget-{budget}": solve_problem(problem, budget=budget) for budget in budgets}
    plans |= {f"target-{target}": solve_problem(problem, target=target) for target in targets}
    return pd.concat([plan.summary.assign(plan=name) for name, plan in plans.items()])


def matrix_of(problem):
    return Propagator(problem.linear(problem.model.objective))


def policies_of(problem):
    return {each.name: each for each in simple_policies(problem, matrix_of(problem), THOROUGH)}


def tuner_of(problem, policy):
    scorer = SpectralScorer(problem, matrix_of(problem), THOROUGH.tolerance)
    return Tuner(problem, policy, scorer, THOROUGH)


def rates_of(problem, efforts):
    edges, nodes, _ = tabulate(problem, [efforts])
    return edges["allowed"].to_numpy(), nodes["beta"].to_numpy(), nodes["delta"].to_numpy()


def spreading_matrix(network, allowed, beta, delta):
    """diag(β) W − diag(δ), dense."""
    size = len(network.nodes)
    weights = np.zeros((size, size))
    weights[network.targets, network.sources] = allowed
    return np.reshape(beta, (-1, 1)) * weights - np.eye(size) * delta


def dense_growth(network, allowed, beta, delta):
    return np.linalg.eigvals(spreading_matrix(network, allowed, beta, delta)).real.max()
