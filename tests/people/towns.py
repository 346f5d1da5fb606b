"""A few towns, and the model in people as dense matrices that use none of the product's code."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import epicordon
from epicordon.model.problem import build_problem
from epicordon.planning.planner import checked_model

STAY = 0.3
MIXINGS = {"contacts": {"model": "contacts"}, "visits": {"model": "visits", "stay": STAY}}
DISEASES = {
    "sis": {},
    "sir": {},
    "seir": {"latent_period": 4},
    "seair": {"latent_period": 3, "asymptomatic_share": 0.35, "asymptomatic_infectiousness": 0.6},
    "relapsing": {},
}
RESOURCES = {
    "traffic": {"cost": "relative_power", "p": 2, "floor": 0.2},
    "prevention": {"cost": "power", "p": 1, "price": 0.5, "floor": 0.3},
    "correction": {"cost": "linear", "price": 12, "ceiling": 0.5},
    "distancing": {"cost": "power", "p": 1, "price": 1.5, "floor": 0.3},
    "vaccination": {"efficacy": 0.8, "price": 1e-4, "uptake": 0.7},
}


def towns(mixing="visits", seed=0, size=4, scale=1, **columns):
    """Unequal towns with lopsided flows. The ids are a, b, c and so on."""
    random = np.random.default_rng(seed)
    ids = np.array(list("abcdefgh"[:size]))
    people = scale * random.integers(5_000, 60_000, size)
    present = (random.random((size, size)) < 0.6) | np.roll(np.eye(size, dtype=bool), 1, 1)
    present |= np.eye(size, dtype=bool)
    sources, targets = present.nonzero()
    weights = random.uniform(0.02, 0.25, len(sources))
    weights *= people[sources] if mixing == "visits" else np.where(sources == targets, 5, 2)
    nodes = {
        "node": ids,
        "population": people,
        "immune": random.uniform(0, 0.3, size),
        "period": random.uniform(4, 7, size),
        "risk": random.uniform(0.001, 0.05, size),
    }
    edges = pd.DataFrame({"source": ids[sources], "target": ids[targets], "weight": weights})
    return epicordon.read_network(edges, nodes=pd.DataFrame(nodes | columns))


def epidemic(disease="seir", mixing="visits", **changes):
    """The keywords of `solve` for an epidemic in `towns`."""
    common = {"r0": 2.6, "infectious_period": {"column": "period"}, "immune": {"column": "immune"}}
    settings = {"model": disease} | common | DISEASES[disease] | changes
    return {"mixing": MIXINGS[mixing], "disease": settings}


def problem_of(network, **model):
    return build_problem(network, *checked_model("the test", network, model))


def one_town(people):
    edges = pd.DataFrame({"source": ["a"], "target": ["a"], "weight": [1.0]})
    return epicordon.read_network(edges, nodes=pd.DataFrame({"node": ["a"], "population": people}))


def force_matrix(mixing, edges, nodes):
    """Λ on the row's town for each unit of prevalence in the column's, from a plan's tables."""
    row = {node: number for number, node in enumerate(nodes["node"])}
    usual, allowed = np.zeros((2, len(row), len(row)))
    for edge in edges.itertuples():
        usual[row[edge.source], row[edge.target]] = edge.weight
        allowed[row[edge.source], row[edge.target]] = edge.allowed
    people, kept = nodes["population"].to_numpy(), nodes["distancing"].to_numpy()
    beta, plain_beta = nodes["beta"].to_numpy(), nodes["uncontrolled_beta"].to_numpy()
    if mixing == "contacts":
        return beta[:, None] * allowed.T * np.sqrt(np.outer(kept, kept))
    away = STAY * (1 - np.eye(len(row))) / people[:, None]
    at_home = np.diag(1 - (away * usual).sum(axis=1))
    crowds, time = people @ (at_home + away * usual), at_home + away * allowed
    met = np.einsum("il,l,jl,j->ij", time, plain_beta * kept / crowds, time, people)
    return (beta / plain_beta)[:, None] * met


def course(disease, nodes):
    """Each stage's infectiousness, and the matrix of passage, with stage k of town j at k·n + j."""
    treated, plain = np.diag(nodes["delta"]), np.diag(nodes["uncontrolled_delta"])
    one, no = np.eye(len(nodes)), np.zeros((len(nodes),) * 2)
    if disease in ("sis", "sir"):
        return np.array([1]), -treated
    if disease == "seir":
        return np.array([0, 1]), np.block([[-one / 4, no], [one / 4, -treated]])
    if disease == "seair":
        blocks = [[-one / 3, no, no], [0.35 / 3 * one, -plain, no], [0.65 / 3 * one, no, -treated]]
        return np.array([0, 0.6, 1]), np.block(blocks)
    blocks = [
        [-0.5 * one, no, 0.02 * one],
        [0.4 * one, -0.15 * one - treated, 0.08 * one],
        [0.1 * one, 0.15 * one, -0.22 * one],
    ]
    return np.array([0.3, 1, 0.05]), np.block(blocks)


def unprotected(nodes):
    efficacy = RESOURCES["vaccination"]["efficacy"]
    return (1 - efficacy * nodes["doses"] / nodes["population"]).to_numpy()


def growth_and_r(disease, mixing, edges, nodes, immune):
    infectiousness, passage = course(disease, nodes)
    force = np.kron(infectiousness, force_matrix(mixing, edges, nodes))
    new = np.zeros_like(passage)
    new[: len(nodes)] = ((1 - np.asarray(immune)) * unprotected(nodes))[:, None] * force
    offspring = new @ np.linalg.inv(-passage)
    return np.linalg.eigvals(new + passage).real.max(), np.abs(np.linalg.eigvals(offspring)).max()


def outbreak(disease, mixing, edges, nodes, immune, first, times):
    """The people who are infectious, and the new infections so far: each towns × times."""
    infectiousness, passage = course(disease, nodes)
    force = np.kron(infectiousness, force_matrix(mixing, edges, nodes))
    people, size = nodes["population"].to_numpy(), len(nodes)
    at_risk = (1 - np.asarray(immune) - first / people) * unprotected(nodes)

    def change(_, state):
        so_far, stages = state[:size], state[size:]
        gone = stages - first / people if disease == "sis" else so_far
        new = (at_risk - gone) * (force @ stages)
        return np.concatenate([new, passage @ stages + np.pad(new, (0, len(stages) - size))])

    start = np.pad(first / people, (size, len(passage) - size))
    found = solve_ivp(change, (0, times[-1]), start, "LSODA", times, rtol=1e-11, atol=1e-18).y
    by_stage = found[size:].reshape(-1, size, len(times))
    return people[:, None] * by_stage[infectiousness > 0].sum(axis=0), people[:, None] * found[
        :size
    ]
