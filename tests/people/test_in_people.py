"""The simulation in people, and its stochastic process against exact results."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from epicordon import EpicordonError, Plan
from epicordon.evidence.simulation import people_process
from epicordon.evidence.simulation.experiment import experiment_for
from epicordon.evidence.simulation.replay import replay, schedule_of
from epicordon.evidence.simulation.simulate import simulate
from epicordon.planning.planner import solve_problem
from epicordon.planning.tables import tabulate
from epicordon.settings.simulation import Simulation
from people.towns import DISEASES, RESOURCES, epidemic, one_town, problem_of, towns

OUTBREAK = {"infected": {"a": 40}, "horizon": 80, "severity": {"column": "risk"}}
SIR = {"model": "sir", "r0": 2, "infectious_period": 5}


def runs_of(problem, repeats, seed=0):
    return experiment_for(problem, Simulation()).sample("", [{}], repeats, seed)


def scheduled(scale=1):
    """A problem with all five resources over three periods on two networks, and a plan for it."""
    network = towns(scale=scale)
    quiet = type(network)(network.edges.assign(weight=network.weights / 4), network.nodes)
    problem = problem_of(
        network,
        objective="infections",
        outbreak=OUTBREAK | {"infected": {"a": 40 * scale}},
        schedule={"every": 30, "networks": [network, quiet]},
        **epidemic(),
        **RESOURCES,
    )
    random, levers = np.random.default_rng(0), problem.levers.items()
    return problem, [
        {name: each.reach * random.choice([0, 0.05, 0.1], len(each)) for name, each in levers}
        for _ in range(3)
    ]


def plan_of(problem, schedule):
    edges, nodes, levers = tabulate(problem, schedule)
    return Plan(1, None, 1, 0, 0, 0, "feasible", "", 0, (), edges, nodes, levers=levers)


@pytest.mark.parametrize(
    ("disease", "mixing"),
    list(zip(DISEASES, ["visits", "contacts", "visits", "contacts", "visits"], strict=True)),
)
def test_runs_in_a_huge_population_follow_the_deterministic_curves(own_disease, disease, mixing):
    outbreak = OUTBREAK | {"infected": {"a": 4e7}}
    problem = problem_of(towns(mixing, scale=10**6), outbreak=outbreak, **epidemic(disease, mixing))
    found = simulate(problem, [], Simulation(repeats=3))
    for table, names in [
        (found.table, ["infectious", "infections"]),
        (found.totals, ["infections", "peak"]),
        (found.places, ["infections", "peak"]),
    ]:
        for name in names:
            expected = table[name].to_numpy()
            assert table[f"{name}_mean"].to_numpy() == pytest.approx(
                expected, abs=0.01 * expected.max()
            )


def test_runs_follow_a_schedule_with_doses_and_changing_networks():
    problem, schedule = scheduled(scale=10**6)
    totals = simulate(problem, [("a", plan_of(problem, schedule))], Simulation(repeats=2)).totals
    nothing, planned = totals["infections"]
    assert planned < nothing / 2
    assert list(totals["infections_mean"]) == pytest.approx([nothing, planned], rel=0.01)
    replayed = replay(problem, schedule, Simulation(repeats=2, duration=5))
    assert replayed["infections_mean"] == pytest.approx(totals["infections_mean"][1], rel=1e-3)


def test_a_stored_schedule_gives_back_its_efforts(tmp_path):
    problem, schedule = scheduled()
    plan_of(problem, schedule).write(tmp_path)
    for found, efforts in zip(schedule_of(problem, Plan.read(tmp_path)), schedule, strict=True):
        for name in RESOURCES:
            assert found[name] == pytest.approx(efforts[name], abs=1e-12)


def test_counts_in_a_household_follow_the_master_equation():
    size, repeats, end = 6, 20_000, 10
    states = {pair: row for row, pair in enumerate(np.ndindex(size, size + 1))}
    generator = np.zeros((len(states),) * 2)
    for (susceptible, ill), row in states.items():
        if 0 < ill <= size - susceptible:
            generator[row, states[susceptible, ill - 1]] = ill / 5
            if susceptible:
                generator[row, states[susceptible - 1, ill + 1]] = 0.4 * susceptible * ill / size
    generator -= np.diag(generator.sum(axis=1))
    chances = expm(generator * end)[states[size - 1, 1]]
    expected = np.bincount([size - 1 - susceptible for susceptible, _ in states], chances)

    problem = problem_of(
        one_town(size), disease=SIR, outbreak={"infected": {"a": 1}, "horizon": end}
    )
    infections = runs_of(problem, repeats).totals["infections"]
    assert (infections == infections.round()).all()
    found = np.bincount(infections.astype(int)) / repeats
    assert (np.abs(found - expected) < 4 * np.sqrt(expected / repeats)).all()


@pytest.mark.parametrize("disease", [SIR, SIR | {"model": "seir", "latent_period": 4}], ids=len)
def test_one_case_starts_no_epidemic_with_the_chance_one_over_r0(disease):
    outbreak = {"infected": {"a": 1}, "horizon": 100}
    runs = runs_of(problem_of(one_town(1e9), disease=disease, outbreak=outbreak), 5_000)
    assert (runs.curves["infected"][-1] == 0).mean() == pytest.approx(1 / 2, abs=0.025)


def test_the_work_does_not_grow_with_the_population(monkeypatch):
    steps, progress = [], people_process._People.progress
    monkeypatch.setattr(
        people_process._People, "progress", lambda *given: steps.append(progress(*given))
    )
    taken = []
    for scale in (1, 10**8):
        runs_of(problem_of(towns(scale=scale), outbreak=OUTBREAK, **epidemic()), 2)
        taken.append(len(steps) - sum(taken))
    assert taken[0] == taken[1] > 0


def test_the_seed_decides_the_runs_and_batches_join_up(monkeypatch):
    monkeypatch.setattr(people_process, "_STATES_IN_MEMORY", 24)
    problem = problem_of(towns(), outbreak=OUTBREAK, **epidemic())
    first, again, other = (runs_of(problem, 5, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.curves["infected"], again.curves["infected"])
    assert not np.array_equal(first.curves["infected"], other.curves["infected"])
    assert first.places["infections_mean"].sum() == pytest.approx(first.totals["infections"].mean())


def test_the_tables_repeat_the_plans_figures_in_each_case():
    cases = {
        "mild": {"disease": {"r0": 2}},
        "far": {"outbreak": {"infected": {"d": 9}, "horizon": 60}},
    }
    model = epidemic() | {"distancing": RESOURCES["distancing"], "outbreak": OUTBREAK}
    problem = problem_of(towns(), cases=cases, **model)
    plan = solve_problem(problem, budget=2)
    found = simulate(problem, [("chosen", plan)], Simulation(repeats=10))
    assert found.facts == {"infected": ["a", "d"], "unit": "people"}
    assert found.notes == []
    totals = found.totals.query("plan == 'chosen'").reset_index()
    figures = ["case", "infections", "unweighted_infections", "peak", "peak_time"]
    pd.testing.assert_frame_equal(totals[figures], plan.cases[figures], rtol=1e-6)
    by_node = found.places.query("plan == 'chosen'").groupby("node")["infections"].mean()
    assert list(by_node) == pytest.approx(list(plan.nodes["infections"]))
    last = found.table.groupby(["plan", "case"], sort=False).last()
    assert list(last["time"]) == [80, 60, 80, 60]
    for column in ("infections", "infections_low", "infections_high", "extinct"):
        assert list(last[column]) == pytest.approx(list(found.totals[column]))


def test_without_an_outbreak_the_start_is_stated_and_the_epidemic_runs_its_course():
    found = simulate(problem_of(towns(), **epidemic()), [], Simulation(repeats=0, infected="b"))
    assert "starts with 10 cases in 'b'" in found.notes[0]
    assert found.table["mean_field"][0] * found.places["population"].sum() == pytest.approx(10)
    assert found.table["infectious"].iloc[-1] < found.totals["peak"][0] / 100
    assert found.totals.filter(like="_mean").isna().all(axis=None)


def test_a_population_column_alone_leaves_one_host_a_node():
    found = simulate(problem_of(towns("contacts"), beta=0.3, delta=0.2), [], Simulation(repeats=0))
    assert found.facts["unit"] == "nodes"
    assert found.table["mean_field"][0] == 1 / 4
    assert found.totals.empty


@pytest.mark.parametrize("duration", [45, 200])
def test_a_duration_cuts_a_schedule_short_or_keeps_its_last_period(duration):
    problem, schedule = scheduled()
    plans = [("a", plan_of(problem, schedule))]
    usual, changed = (
        simulate(problem, plans, Simulation(repeats=0, duration=d)) for d in (None, duration)
    )
    both = pd.merge(
        *(each.table.round({"time": 9}) for each in (usual, changed)), on=["plan", "time"]
    )
    assert len(both) > 6
    assert list(both["infections_x"]) == pytest.approx(list(both["infections_y"]))
    assert changed.table["time"].max() == duration
    assert "not to the horizon" in changed.notes[0]


def test_two_starts_are_refused():
    problem = problem_of(towns(), outbreak=OUTBREAK, **epidemic())
    with pytest.raises(EpicordonError, match=r"simulation\.infected.*`outbreak\.infected`"):
        simulate(problem, [], Simulation(infected="b"))


def test_populations_that_are_not_head_counts_get_no_runs():
    outbreak = {"infected": {"a": 0.001}, "horizon": 50}
    found = simulate(problem_of(one_town(0.4), disease=SIR, outbreak=outbreak), [], Simulation())
    assert "whole people" in found.notes[0]
    assert found.totals["repeats"][0] == 0
