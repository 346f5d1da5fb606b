"""Selecting nodes, scaling, components and units."""

import numpy as np
import pytest

import epicordon
from epicordon.base import bundle
from epicordon.network.components import component_table, extract_components

STAR = "from,to,n\nA,B,5\nB,A,9\nC,A,1\nA,C,3\nD,D,100\nA,D,3\n"


def dense(network):
    """W, with the edge from j to i at [i, j]."""
    matrix = np.zeros((len(network.nodes),) * 2)
    matrix[network.targets, network.sources] = network.weights
    return matrix


def test_the_shipped_network_has_the_papers_growth_rate():
    data = bundle.ROOT / "data/us_flights"
    network = epicordon.read_network(data / "routes.csv", data / "airports.csv", scale=9e-5, top=56)
    assert (len(network.nodes), len(network.edges)) == (56, 2144)
    growth_rate = np.linalg.eigvals(0.033 * dense(network)).real.max() - 0.1
    assert growth_rate == pytest.approx(0.2099253, abs=5e-8)
    assert network.nodes[["name", "latitude", "longitude"]].notna().all(axis=None)


def test_top_ranks_by_incoming_traffic_without_self_loops(read):
    assert read(STAR, top=2, scale=2).edges == {("A", "B"): 10, ("B", "A"): 18}
    assert read(STAR, top=99).edges == read(STAR).edges


def test_a_tie_at_the_cut_is_reported(read):
    reading = read(STAR, top=3)
    assert list(reading.network.nodes["node"]) == ["A", "B", "C"]
    assert "'D'" in reading.warnings


def test_the_minimum_applies_before_scaling(read, refusal):
    assert list(read(STAR, min_incoming=5, scale=100).network.nodes["node"]) == ["A", "B"]
    assert "the busiest receives 10" in refusal(STAR, min_incoming=11)


def test_r0_sets_the_spectral_radius(read):
    nodes = "id,delta\nA,0.1\nB,0.2\nC,0.4\nD,9\n"
    r0 = {"value": 2.5, "beta": 0.3, "delta": {"column": "delta"}}
    network = read(STAR, nodes=nodes, r0=r0).network
    next_generation = (0.3 / network.node_values("delta"))[:, None] * dense(network)
    assert np.abs(np.linalg.eigvals(next_generation)).max() == pytest.approx(2.5, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-15, 1e12])
def test_r0_does_not_depend_on_the_unit_of_the_weights(read, unit):
    text = f"from,to,n\nA,B,{unit}\nB,C,{8 * unit}\nC,A,{27 * unit}\n"
    weights = read(text, r0={"value": 6, "beta": 1, "delta": 1}).network.weights
    np.testing.assert_allclose(weights, [1, 8, 27], rtol=1e-9)


def test_r0_needs_a_cycle(refusal):
    assert "no cycle" in refusal("A,B,1\n", r0={"value": 2, "beta": 1, "delta": 1})


def test_all_components_are_kept_and_described(read):
    network = read(STAR).network
    kept, account = extract_components(network, "all")
    assert kept is network
    assert "2 components: the largest has 3 of the 4 nodes" in account
    assert list(component_table(network)["component"]) == [0, 0, 0, 1]


def test_largest_says_what_it_left_out(read):
    kept, account = extract_components(read(STAR).network, "largest")
    assert list(kept.nodes["node"]) == ["A", "B", "C"]
    assert kept.left_out.edges.to_numpy().tolist() == [["D", "D", 100]]
    assert "leaves out 1 node ('D') and 2 edges, with 85.1% of the traffic" in account
