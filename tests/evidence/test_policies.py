"""Each rule of thumb does what its name says, and is tuned as well as it can be."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import eig

from epicordon.evidence.policies.comparison import compare
from epicordon.evidence.policies.greedy import pick_greedily
from epicordon.evidence.policies.search_size import THOROUGH
from epicordon.evidence.policies.tuning import Allocation
from epicordon.network.centrality import eigenvector_centrality, pagerank
from evidence.cases import (
    ALL_THREE,
    TRAFFIC,
    dense_growth,
    matrix_of,
    network_of,
    policies_of,
    problem_of,
    random_network,
    rates_of,
    spreading_matrix,
    sweep_of,
    tuner_of,
)


def as_graph(network):
    return nx.from_pandas_edgelist(network.edges, edge_attr="weight", create_using=nx.DiGraph)


def by_node(network, scores):
    return network.nodes["node"].map(scores).to_numpy(float)


def picks_of(problem, rounds=250):
    return pick_greedily(problem, matrix_of(problem), replace(THOROUGH, greedy_rounds=rounds))


def growth_of(problem, tuner, allocation):
    return problem.growth(tuner.schedule(allocation)[0]).upper


def test_pagerank_agrees_with_networkx():
    edges = random_network(0).edges.itertuples(index=False)
    network = network_of(*edges, ("n000", "dead end", 2.0))
    expected = nx.pagerank(as_graph(network), tol=1e-13, max_iter=1000)
    np.testing.assert_allclose(pagerank(network), by_node(network, expected), rtol=1e-8)


def test_eigenvector_centrality_agrees_with_networkx():
    network = random_network(1)
    expected = by_node(network, nx.eigenvector_centrality_numpy(as_graph(network), "weight"))
    np.testing.assert_allclose(eigenvector_centrality(network), expected / expected.max(), 1e-7)


def test_a_uniform_cut_leaves_every_route_the_share_of_its_closed_form():
    network, budget = random_network(2), 20
    problem = problem_of(network, traffic=TRAFFIC)
    tuner = tuner_of(problem, policies_of(problem)["uniform"])
    share = (1 + budget / (2 * (network.weights**-0.5).sum())) ** -2
    allowed, _, _ = rates_of(problem, tuner.schedule(tuner.best(budget))[0])
    np.testing.assert_allclose(allowed, share * network.weights, rtol=1e-9)


@pytest.mark.parametrize("name", ["busiest", "eigenvector", "pagerank"])
def test_a_ranking_cuts_its_top_routes_first(name):
    network = random_network(3)
    problem = problem_of(network, traffic={"cost": "saturating_power", "floor": 0.2})
    score = network.weights
    if name != "busiest":
        of_nodes = {"eigenvector": eigenvector_centrality, "pagerank": pagerank}[name](network)
        score = of_nodes[network.sources] * of_nodes[network.targets]
    for way in policies_of(problem)[name].ways[0]:
        allowed, _, _ = rates_of(problem, {"traffic": way.effort(3.5)})
        shares = (allowed / network.weights)[np.lexsort((-network.weights, -score.round(9)))]
        assert (np.diff(shares) > -1e-9).all()
        assert shares[0] < shares[-1]


@pytest.mark.parametrize("seed", range(4))
def test_greedy_takes_the_best_route_by_recomputed_dense_eigenvectors(seed):
    network = random_network(seed)
    problem = problem_of(network, traffic=TRAFFIC)
    allowed, price = network.weights.copy(), network.weights**-0.5
    scores = []
    for edge in problem.levers["traffic"].items[picks_of(problem).lever]:
        values, left, right = eig(spreading_matrix(network, allowed, 0.033, 0.1), left=True)
        left, right = (np.abs(side[:, values.real.argmax()]) for side in (left, right))
        score = left[network.targets] * network.weights * right[network.sources] / price
        assert score[edge] >= 0.99 * score[allowed == network.weights].max()
        allowed[edge] *= 0.2
        scores.append(score)
    assert (allowed < network.weights).all()
    assert not np.array_equal(scores[0].argsort(), scores[5].argsort())


def test_greedy_turns_to_whichever_component_is_fastest():
    pairs = [("a", "b", 10), ("b", "a", 10), ("c", "d", 8), ("d", "c", 8)]
    problem = problem_of(network_of(*pairs), traffic=TRAFFIC)
    edges = problem.levers["traffic"].items[picks_of(problem).lever]
    assert list(problem.network.weights[edges]) == [10, 8, 10, 8]


def test_greedy_ranks_every_action_once_when_it_must_take_batches():
    problem = problem_of(random_network(0, size=20), **ALL_THREE)
    picks = picks_of(problem, 7)
    for position, lever in enumerate(problem.levers.values()):
        assert sorted(picks.order(position)) == list(range(len(lever.items)))


LIMITED = {
    "traffic": TRAFFIC
    | {"cap": 12, "protect_nodes": ["n000"], "protect_routes": [["n001", "n002"]]},
    "prevention": ALL_THREE["prevention"] | {"cap": 25, "protect_nodes": ["n003"]},
    "correction": ALL_THREE["correction"] | {"protect_nodes": ["n004"]},
}


@pytest.mark.parametrize("budget", [0, 1e-4, 60, 150, 1e6])
def test_every_policy_spends_all_it_can_within_bounds_caps_and_protections(budget):
    network = random_network(4)
    problem, weights = problem_of(network, **LIMITED), network.weights
    protected = (network.sources == 0) | (network.targets == 0)
    protected |= (network.sources == 1) & (network.targets == 2)
    for policy in policies_of(problem).values():
        tuner = tuner_of(problem, policy)
        (efforts,) = tuner.schedule(tuner.best(budget))
        allowed, beta, delta = rates_of(problem, efforts)
        traffic = 2 * (allowed**-0.5 - weights**-0.5).sum()
        prevention = 0.33 * (1 / beta - 1 / 0.033).sum()
        spent = traffic + prevention + 100 * (delta - 0.1).sum()

        assert spent == pytest.approx(min(budget, 12 + 25 + 7 * 20), rel=1e-8)
        assert problem.spent(efforts) <= budget
        assert traffic <= 12 and prevention <= 25
        assert ((allowed >= 0.2 * weights) & (allowed <= weights)).all()
        assert ((beta >= 0.25 * 0.033) & (beta <= 0.033) & (delta >= 0.1) & (delta <= 0.3)).all()
        assert (allowed[protected] == weights[protected]).all()
        assert (beta[3], delta[4]) == (0.033, 0.1)
        expected = dense_growth(network, allowed, beta, delta)
        assert 0.1 * tuner.score(tuner.best(budget)) == pytest.approx(expected, abs=5e-5)


def test_a_policy_gets_the_best_of_its_ways_to_spend():
    problem = problem_of(random_network(5), traffic=TRAFFIC)
    for policy in policies_of(problem).values():
        tuner = tuner_of(problem, policy)
        each = [problem.growth({"traffic": way.effort(9)}).upper for way in policy.ways[0]]
        assert growth_of(problem, tuner, tuner.best(9)) == pytest.approx(min(each), abs=1e-5)


def test_a_lower_floor_does_not_force_a_policy_into_deeper_cuts():
    costs = []
    for floor in (0.2, 1e-9):
        problem = problem_of(random_network(0), traffic=TRAFFIC | {"floor": floor})
        table = compare(problem, sweep_of(problem, [15])).table
        costs.append(table.set_index("policy")["threshold_cost"]["greedy"])
    assert costs[1] < 1.25 * costs[0]


def test_the_split_between_resources_is_as_good_as_a_fine_grid():
    problem = problem_of(random_network(6), **ALL_THREE)
    tuner = tuner_of(problem, policies_of(problem)["uniform"])
    found = growth_of(problem, tuner, tuner.best(80))
    splits = [(a, b, 80 - a - b) for a in range(0, 81, 8) for b in range(0, 81 - a, 8)]
    assert (
        found
        <= min(growth_of(problem, tuner, Allocation(split, (0, 0, 0))) for split in splits) + 1e-4
    )
