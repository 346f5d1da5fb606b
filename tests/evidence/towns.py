"""Six towns with people and commuters, and their figures computed with dense arithmetic."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import epicordon
from epicordon.model.problem import build_problem
from epicordon.planning.planner import checked_model

PEOPLE = np.array([90_000.0, 40_000, 25_000, 12_000, 8_000, 5_000])
NAMES = list("abcdef")
LOCAL_R0 = np.array([2.0, 1.7, 1.4, 1.8, 1.2, 1.5])
COMMUTERS = np.random.default_rng(0).uniform(0.01, 0.05, (6, 6)) * PEOPLE[:, None] * (1 - np.eye(6))
DISEASE = {"model": "sir", "r0": {"column": "local_r0"}, "infectious_period": 5}
EPIDEMIC = {"mixing": {"model": "visits", "stay": 0.3}, "disease": DISEASE}
PREPARE = EPIDEMIC | {"objective": "reproduction"}
RESPOND = EPIDEMIC | {
    "objective": "infections",
    "outbreak": {"infected": {"b": 30, "d": 10}, "horizon": 30},
}
DOSES = {"efficacy": 0.8}
DISTANCING = {"cost": "power", "p": 1, "price": {"column": "population"}, "floor": 0.3}


def towns():
    homes, places = COMMUTERS.nonzero()
    ids = np.array(NAMES)
    edges = {"source": ids[homes], "target": ids[places], "weight": COMMUTERS[homes, places]}
    nodes = {"node": NAMES, "population": PEOPLE, "local_r0": LOCAL_R0, "region": list("NNNSSS")}
    return epicordon.read_network(pd.DataFrame(edges), pd.DataFrame(nodes))


def town_problem(**model):
    network = towns()
    return build_problem(network, *checked_model("a test", network, model))


def _force(distancing):
    time = 0.3 * COMMUTERS / PEOPLE[:, None]
    time += np.diag(1 - time.sum(axis=1))
    return time @ np.diag(LOCAL_R0 / 5 * distancing / (PEOPLE @ time)) @ (time.T * PEOPLE)


def reproduction_number(doses=0.0, distancing=1.0):
    susceptible = 1 - 0.8 * doses / PEOPLE
    return np.abs(np.linalg.eigvals(5 * susceptible[:, None] * _force(distancing))).max()


def infections(periods):
    """For the outbreak of RESPOND. Each period is its length, its doses and its distancing."""
    first = np.array([0, 30, 0, 10, 0, 0]) / PEOPLE
    state, unprotected = np.concatenate([1 - first, first, 0 * first]), np.ones(6)
    for length, doses, distancing in periods:
        left, force = unprotected - 0.8 * doses / PEOPLE, _force(distancing)
        state[:6], unprotected = state[:6] * left / unprotected, left

        def change(_, y, force=force):
            new = y[:6] * (force @ y[6:12])
            return np.concatenate([-new, new - y[6:12] / 5, new])

        state = solve_ivp(change, (0, length), state, rtol=1e-9, atol=1e-13).y[:, -1]
    return PEOPLE @ state[12:]
