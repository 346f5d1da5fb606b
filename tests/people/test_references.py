"""Agreement with two implementations that were written apart from this one."""

import importlib.util

import numpy as np
import pandas as pd
import pytest

from epicordon import Plan, read_network, solve
from epicordon.planning.outbreak import run_outbreak
from people.towns import MIXINGS, STAY, force_matrix, problem_of, towns

FIRST = {"36029": 1000, "36119": 100}


@pytest.fixture(scope="module")
def reference(reference_data):
    spec = importlib.util.spec_from_file_location("reference", reference_data / "people_model.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def new_york(reference_data, mixing):
    folder = reference_data / "studies"
    network = read_network(folder / "ny_commuters.csv", nodes=folder / "ny_counties.csv")
    if mixing == "visits":
        return network
    per_head = network.weights / network.node_values("population")[network.targets]
    return read_network(network.edges.assign(weight=per_head), nodes=network.nodes)


def reference_force(reference, network, mixing, edges, nodes):
    ends, allowed = (network.sources, network.targets), edges["allowed"].to_numpy()
    beta, plain, kept = (
        nodes[key].to_numpy() for key in ("beta", "uncontrolled_beta", "distancing")
    )
    if mixing == "contacts":
        return reference.contacts(*ends, allowed, beta, kept)
    people = nodes["population"].to_numpy()
    force = reference.visits(*ends, network.weights, allowed, people, STAY, plain, kept)
    return force.multiply((beta / plain)[:, None]).tocsr()


@pytest.mark.parametrize(
    ("mixing", "latent_period", "objective"),
    [
        ("visits", 4, "reproduction"),
        ("visits", None, "growth"),
        ("contacts", 4, "growth"),
        ("contacts", None, "reproduction"),
    ],
)
def test_a_stored_plan_for_new_york(
    reference, reference_data, tmp_path, mixing, latent_period, objective
):
    network = new_york(reference_data, mixing)
    disease = {"model": "seir", "latent_period": 4} if latent_period else {"model": "sir"}
    resources = {
        "traffic": {"cost": "relative_power", "p": 2, "by": "node"},
        "prevention": {"cost": "power", "p": 1},
        "correction": {"cost": "linear", "price": 10, "ceiling": 0.4},
        "distancing": {"cost": "power", "p": 1},
        # A fixed coverage, since the search among doses is slow beside the other resources.
        "vaccination": {"efficacy": 0.8, "price": 2.5e-7, "minimum": 0.1, "uptake": 0.1},
    }
    solve(
        network,
        budget=5,
        objective=objective,
        mixing=MIXINGS[mixing],
        disease=disease | {"r0": 3.5, "infectious_period": 5, "immune": 0.2},
        outbreak={"infected": FIRST, "horizon": 90},
        **{name: settings | {"cap": 0.5} for name, settings in resources.items()},
    ).write(tmp_path)
    plan = Plan.read(tmp_path)
    assert (plan.summary.filter(like="_cost") > 0.4).all(axis=None)

    people, delta = plan.nodes["population"].to_numpy(), plan.nodes["delta"].to_numpy()
    force = reference_force(reference, network, mixing, plan.edges, plan.nodes)
    left = 1 - 0.8 * plan.nodes["doses"].to_numpy() / people
    first = plan.nodes["node"].map(FIRST).fillna(0).to_numpy(float) / people
    growth = reference.growth_rate(force, 0.8 * left, delta, latent_period)
    assert plan.growth_rate == pytest.approx(growth, abs=1e-8)
    r = reference.reproduction_number(force, 0.8 * left, delta)
    assert plan.reproduction_number == pytest.approx(r, rel=1e-8)
    infections = reference.infections(
        force, (0.8 - first) * left, delta, first, people, 90, latent_period
    )
    assert plan.nodes["infections"].to_numpy() == pytest.approx(infections, rel=1e-6, abs=1e-6)


def test_a_schedule_of_doses_and_distancing(reference, reference_data):
    network = new_york(reference_data, "visits")
    model = {
        "mixing": MIXINGS["visits"],
        "disease": {"model": "seir", "r0": 2.5, "latent_period": 4, "infectious_period": 5},
        "outbreak": {"infected": FIRST, "horizon": 100},
    }
    resources = {"vaccination": {"efficacy": 0.8}, "distancing": {"cost": "power"}}
    problem = problem_of(
        network, objective="infections", schedule={"every": 30}, **model, **resources
    )
    untouched, random = solve(network, budget=0, **model), np.random.default_rng(0)
    people = untouched.nodes["population"].to_numpy()
    schedule, periods, left = [], [], 1.0
    for length in (30, 30, 30, 10):
        kept, coverage = random.uniform(0.6, 1, len(people)), random.uniform(0, 0.2, len(people))
        schedule.append({"distancing": -np.log(kept), "vaccination": -np.log1p(-0.8 * coverage)})
        nodes, left = untouched.nodes.assign(distancing=kept), left - 0.8 * coverage
        force = reference_force(reference, network, "visits", untouched.edges, nodes)
        periods.append((length, force, left))
    first = untouched.nodes["node"].map(FIRST).fillna(0).to_numpy(float) / people
    expected = reference.scheduled_infections(periods, 1 - first, 0.2, first, people, 4)
    found = run_outbreak(problem.timelines[""], schedule).infections
    assert found == pytest.approx(expected, rel=1e-6)


def memilio_states(people, first, time_shares, beta, end):
    """The times of MEmilio's own steps, and at each the people in each region and SEIR state."""
    core = pytest.importorskip("memilio.simulation")
    metapop = pytest.importorskip("memilio.simulation.oseir_metapop")
    model, age, states = metapop.Model(len(people), 1), core.AgeGroup(0), metapop.InfectionState
    for row, (all_there, exposed) in enumerate(zip(people, first, strict=True)):
        model.populations[core.Region(row), age, states.Susceptible] = all_there - exposed
        model.populations[core.Region(row), age, states.Exposed] = exposed
        model.parameters.TimeExposed[core.Region(row), age] = 4
        model.parameters.TimeInfected[core.Region(row), age] = 5
        model.parameters.TransmissionProbabilityOnContact[core.Region(row), age] = beta
    model.parameters.ContactPatterns.cont_freq_mat[0].baseline = np.ones((1, 1))
    model.set_commuting_strengths(time_shares)
    steps = core.RungeKuttaCashKarp54IntegratorCore()
    steps.set_rel_tolerance(1e-10)
    series = metapop.simulate(0, end, 0.1, model, steps).as_ndarray()
    return series[0].copy(), series[1:].reshape(len(people), 4, -1).copy()


def test_the_trajectory_is_memilios_to_the_person():
    network = towns(scale=100)
    ids, people = network.nodes["node"].to_numpy(), network.node_values("population")
    time_shares = np.zeros((4, 4))
    time_shares[network.sources, network.targets] = STAY * network.weights / people[network.sources]
    time_shares += np.diag(1 - time_shares.sum(axis=1))
    times, states = memilio_states(people, [50, 0, 0, 0], time_shares, 0.5, 250)

    # MEmilio makes half of all contacts at home. Our `visits` give the other half.
    model = {
        "disease": {"model": "seir", "latent_period": 4, "infectious_period": 5},
        "outbreak": {"infected": {"a": 50}, "horizon": 250},
    }
    visits = solve(network, budget=0, beta=1, mixing=MIXINGS["visits"], **model)
    matrix = (np.eye(4) + force_matrix("visits", visits.edges, visits.nodes)) / 2
    edges = {"source": np.tile(ids, 4), "target": ids.repeat(4), "weight": matrix.ravel()}
    problem = problem_of(read_network(pd.DataFrame(edges), nodes=network.nodes), beta=0.5, **model)
    found = run_outbreak(problem.timelines[""], [{}], times)
    assert found.curves.infectious == pytest.approx(states[:, 2].sum(axis=0), abs=0.5)
    assert found.infections == pytest.approx(states[:, 0, 0] - states[:, 0, -1], abs=0.5)
    assert found.infections.sum() > 0.8 * people.sum()
