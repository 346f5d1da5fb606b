"""The two models of one host a node, against closed forms, the master equation and EoN."""

from itertools import product
from typing import NamedTuple

import EoN
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from epicordon import read_network
from epicordon.evidence.simulation import node_process
from epicordon.model.problem import build_problem
from epicordon.planning import outbreak
from epicordon.planning.transitions import transitions_of
from epicordon.program.dynamics import Timeline
from epicordon.settings.model import Model


class Rates(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    infection: np.ndarray
    recovery: np.ndarray


def timeline_of(rates, start, end, disease="sis"):
    ids = np.arange(len(start)).astype(str)
    edges = {"source": ids[rates.sources], "target": ids[rates.targets], "weight": rates.infection}
    nodes = pd.DataFrame({"node": ids, "delta": rates.recovery, "population": 1})
    model = Model.checked({"beta": 1, "delta": {"column": "delta"}, "disease": disease})
    problem = build_problem(read_network(pd.DataFrame(edges), nodes=nodes), model)
    return Timeline(np.array([end]), (problem.dynamics(problem.own, 1.0 * start),))


def integrate(rates, start, times):
    """The expected number of infected nodes."""
    return outbreak.run_outbreak(timeline_of(rates, start, times[-1]), [{}], times).curves.infected


def count_infected(rates, start, times, repeats, seed, disease="sis"):
    timeline, random = timeline_of(rates, start, times[-1], disease), np.random.default_rng(seed)
    periods = list(transitions_of(timeline, [{}]))
    runs = node_process.NODE_PROCESS.sample(timeline.periods[0], periods, times, repeats, random)
    return runs.curves["infected"].astype(int)


def rates_of(edges, recovery):
    sources, targets, infection = map(np.array, zip(*edges, strict=True))
    return Rates(sources, targets, infection.astype(float), np.array(recovery, float))


def lopsided(size, seed):
    """Node 0 sends far more than it receives, so that a reversed edge shows."""
    random = np.random.default_rng(seed)
    edges = [
        (source, target, random.uniform(0.2, 1) * (1.5 if source < target else 0.15))
        for source in range(size)
        for target in range(size)
        if source != target and random.random() < 0.7
    ]
    return rates_of(edges, random.uniform(0.5, 1.5, size))


def as_graph(rates):
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"delta": delta}) for node, delta in enumerate(rates.recovery))
    edges = zip(rates.sources.tolist(), rates.targets.tolist(), rates.infection, strict=True)
    graph.add_weighted_edges_from(edges)
    return graph


def only(node, size):
    return np.arange(size) == node


EON_RATES = {"tau": 1, "gamma": 1, "transmission_weight": "weight", "recovery_weight": "delta"}
ONE_WAY = rates_of([(0, 1, 5.0)], [0.1, 0.1])
TIMES = np.linspace(0, 3, 7)


def test_mean_field_infection_travels_from_source_to_target():
    assert integrate(ONE_WAY, np.array([1.0, 0.0]), TIMES)[-1] > 1.6
    assert integrate(ONE_WAY, np.array([0.0, 1.0]), TIMES) == pytest.approx(np.exp(-0.1 * TIMES))


def test_stochastic_infection_travels_from_source_to_target():
    assert (count_infected(ONE_WAY, only(0, 2), TIMES, 200, 0)[1] == 2).mean() > 0.7
    assert count_infected(ONE_WAY, only(1, 2), TIMES, 200, 0).max() == 1


@pytest.mark.parametrize("infection", [0.4, 3.0, 1e6])
def test_mean_field_on_a_self_loop_is_the_logistic_curve(infection):
    growth, first = infection - 1, 0.01
    level = growth / infection
    expected = level / (1 + (level / first - 1) * np.exp(-growth * TIMES))
    found = integrate(rates_of([(0, 0, infection)], [1]), np.array([first]), TIMES)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_mean_field_agrees_with_eon(seed):
    rates, start = lopsided(7, seed), only(0, 7) * 1.0
    # SIS_individual_based infects against an edge's direction.
    reversed_graph = as_graph(rates).reverse()
    *_, expected = EoN.SIS_individual_based(
        reversed_graph,
        Y0=start,
        nodelist=list(range(7)),
        tmax=TIMES[-1],
        tcount=len(TIMES),
        return_full_data=True,
        **EON_RATES,
    )
    np.testing.assert_allclose(integrate(rates, start, TIMES), expected.sum(axis=0), atol=1e-5)


@pytest.mark.parametrize("coupled_nodes", [0, 6])
def test_stiff_mean_field_agrees_with_an_implicit_method(monkeypatch, coupled_nodes):
    monkeypatch.setattr(outbreak, "_MOST_COUPLED_NODES", coupled_nodes)
    slow = lopsided(6, 0)
    speed = np.where(np.arange(6) % 2, 1e4, 1)
    rates = Rates(
        slow.sources, slow.targets, slow.infection * speed[slow.targets], slow.recovery * speed
    )
    spread = np.zeros((6, 6))
    spread[rates.targets, rates.sources] = rates.infection
    start = only(0, 6) * 1.0
    expected = solve_ivp(
        lambda _, p: (1 - p) * (spread @ p) - rates.recovery * p,
        (0, 3),
        start,
        "LSODA",
        TIMES,
        rtol=1e-9,
        atol=1e-12,
    )
    np.testing.assert_allclose(integrate(rates, start, TIMES), expected.y.sum(axis=0), atol=1e-5)


def exact_count_distribution(rates, times):
    """The chance of each number of infected nodes, from the Markov chain on all 2^n states."""
    size = len(rates.recovery)
    generator = np.zeros((2**size, 2**size))
    for state in range(2**size):
        for source, target, rate in zip(rates.sources, rates.targets, rates.infection, strict=True):
            if state >> source & 1:
                generator[state, state | 1 << target] += rate
        for node, rate in enumerate(rates.recovery):
            generator[state, state & ~(1 << node)] += rate
    generator -= np.diag(generator.sum(axis=1))
    counts = [state.bit_count() for state in range(2**size)]
    return np.array([np.bincount(counts, expm(generator * time)[1]) for time in times])


@pytest.mark.parametrize("short_of_memory", [False, True])
def test_stochastic_counts_follow_the_master_equation(monkeypatch, short_of_memory):
    if short_of_memory:
        monkeypatch.setattr(node_process, "_RINGS_IN_MEMORY", 5_000)
        monkeypatch.setattr(node_process, "_STATES_IN_MEMORY", 35_000)
    rates, repeats = lopsided(5, 1), 20_000
    counts = count_infected(rates, only(0, 5), TIMES, repeats, 0)
    found = np.array([np.bincount(row, minlength=6) for row in counts]) / repeats
    expected = exact_count_distribution(rates, TIMES)
    assert (np.abs(found - expected) <= 4 * np.sqrt(expected / repeats) + 1e-12).all()


def test_latency_and_immunity_follow_the_master_equation():
    rates, repeats, onset, immune = lopsided(4, 1), 20_000, 2.0, 0.25
    states = {"".join(state): row for row, state in enumerate(product("SEIR", repeat=4))}
    generator = np.zeros((len(states),) * 2)
    for (state, row), node in product(states.items(), range(4)):
        into = rates.targets == node
        force = rates.infection[into] @ [state[source] == "I" for source in rates.sources[into]]
        steps = {"S": ("E", force), "E": ("I", onset), "I": ("R", rates.recovery[node])}
        after, rate = steps.get(state[node], ("R", 0))
        generator[row, states[state[:node] + after + state[node + 1 :]]] += rate
    generator -= np.diag(generator.sum(axis=1))
    chance = {"S": 1 - immune, "R": immune}
    start = [(s[0] == "E") * np.prod([chance.get(each, 0) for each in s[1:]]) for s in states]
    infected = [state.count("E") + state.count("I") for state in states]
    expected = np.array([np.bincount(infected, start @ expm(generator * t)) for t in TIMES])

    disease = {"model": "seir", "latent_period": 1 / onset, "immune": immune}
    counts = count_infected(rates, only(0, 4), TIMES, repeats, 0, disease)
    found = np.array([np.bincount(row, minlength=5) for row in counts]) / repeats
    assert (np.abs(found - expected) <= 4 * np.sqrt(expected / repeats) + 1e-12).all()


def test_stochastic_mean_agrees_with_eon():
    rates, runs, random = lopsided(8, 2), 600, np.random.default_rng(0)
    graph, theirs = as_graph(rates), []
    for _ in range(runs):
        times, _, infected = EoN.fast_SIS(
            graph, initial_infecteds=[0], tmax=TIMES[-1], rng=random, **EON_RATES
        )
        theirs.append(infected[np.searchsorted(times, TIMES, side="right") - 1])
    expected, tolerance = np.mean(theirs, axis=0), 4 * np.std(theirs, axis=0) / np.sqrt(runs)

    def agrees(rates):
        ours = count_infected(rates, only(0, 8), TIMES, 10_000, 0).mean(axis=1)
        return (np.abs(ours - expected) <= tolerance).all()

    assert agrees(rates)
    assert not agrees(Rates(rates.targets, rates.sources, rates.infection, rates.recovery))


def test_the_mean_field_bounds_the_stochastic_mean_from_above():
    rates, start = lopsided(8, 3), only(0, 8)
    mean = count_infected(rates, start, TIMES, 5_000, 0).mean(axis=1)
    assert (mean[2:] < integrate(rates, start * 1.0, TIMES)[2:]).all()


def test_the_seed_decides_the_runs():
    first, again, other = (
        count_infected(lopsided(6, 0), only(0, 6), TIMES, 30, seed) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
