import numpy as np
import pytest

from epicordon import EpicordonError
from epicordon.evidence.simulation.simulate import simulate
from epicordon.planning.planner import solve_problem
from epicordon.settings.evidence import Evidence
from epicordon.settings.simulation import Simulation
from evidence.cases import ALL_THREE, TRAFFIC, network_of, problem_of, random_network, ring


def curves(problem, plan=None, **settings):
    plans = [("chosen", plan)] if plan else []
    table = simulate(problem, plans, Simulation(**settings)).table
    return table[table["plan"] == ("chosen" if plan else "none")]


@pytest.mark.parametrize("resources", [{"traffic": TRAFFIC}, ALL_THREE], ids=["traffic", "all"])
@pytest.mark.parametrize("seed", range(2))
def test_simulated_decay_approaches_the_predicted_rate(seed, resources):
    problem = problem_of(random_network(seed), **resources)
    plan = solve_problem(problem, target=0.021)
    rows = curves(problem, plan, duration=800, repeats=0)
    slope = np.diff(np.log(rows["mean_field"])) / np.diff(rows["time"])
    error = np.abs(slope - plan.growth_rate)
    assert plan.growth_rate == pytest.approx(-0.021, abs=1e-6)
    assert error[10] > error[30] > error[-1]
    assert error[-1] < 1e-5


def test_the_outbreak_takes_hold_without_the_plan_and_dies_out_with_it():
    problem = problem_of(random_network(0, size=30), **ALL_THREE)
    plan = solve_problem(problem, target=0.05)
    table = simulate(problem, [("target-0.05", plan)], Simulation()).table
    last = table.groupby("plan").last()
    assert last.loc["none", "mean_field"] > 0.4
    assert last.loc["none", "stochastic_high"] > 0.4
    assert last.loc["target-0.05", "mean_field"] < 1e-4
    assert last.loc["target-0.05", "extinct"] == 1
    assert last.loc["target-0.05", "target"] == 0.05
    assert (
        table["stochastic_median"].between(table["stochastic_low"], table["stochastic_high"]).all()
    )


def test_the_first_cases_are_configurable_and_infect_only_downstream():
    problem = problem_of(network_of(("a", "b", 90), ("b", "c", 90)))
    for column in ("mean_field", "stochastic_high"):
        assert curves(problem, infected="a")[column].max() > 0.8
        assert curves(problem, infected="c")[column].max() == pytest.approx(1 / 3)
        assert curves(problem, infected=["a", "c"])[column].iloc[0] == pytest.approx(2 / 3)


def test_by_default_the_outbreak_starts_in_the_fastest_component():
    network = network_of(("a", "b", 5), ("b", "a", 6), ("b", "sink", 100))
    assert simulate(problem_of(network), [], Simulation(repeats=0)).facts["infected"] == ["a"]


def test_an_unknown_first_case_gets_the_nearest_id():
    problem = problem_of(network_of(("ATL", "ORD", 1)))
    with pytest.raises(EpicordonError, match=r"simulation\.infected.*'atl'.*Did you mean 'ATL'"):
        curves(problem, infected="atl")


@pytest.mark.parametrize(
    ("duration", "repeats", "note"), [(2e4, 93, "rest on 93 runs"), (1e6, 0, "left out")]
)
def test_a_long_simulation_runs_fewer_repeats_and_says_so(duration, repeats, note):
    found = simulate(problem_of(ring(20, 1.0)), [], Simulation(duration=duration))
    assert (found.table["repeats"] == repeats).all()
    assert found.table["stochastic_mean"].isna().all() == (repeats == 0)
    assert note in found.notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"duration": 1e12}, r"simulation\.duration: 1e\+12 is 1e\+11 infectious periods.*unit"),
        ({"duration": 1e8, "repeats": 100_000}, r"simulation\.repeats: .* days.*Lower it"),
    ],
)
def test_a_simulation_that_would_never_end_is_refused(settings, message):
    with pytest.raises(EpicordonError, match=message):
        curves(problem_of(ring(20, 1.0)), **settings)


def test_each_case_is_simulated_with_its_own_rates():
    network, cases = random_network(1), {"slow": {"beta": 0.02}, "fast": {}}
    problem = problem_of(network, traffic=TRAFFIC, cases=cases)
    plan = solve_problem(problem, budget=5)
    found = curves(problem, plan, repeats=5).set_index("case")
    alone = curves(problem_of(network, beta=0.02), repeats=5).drop(columns="case")
    slow = curves(problem, repeats=5).query("case == 'slow'").drop(columns="case")
    assert slow.equals(alone)
    assert list(found.groupby("case", sort=False)["growth_rate"].first()) == list(
        plan.cases["growth_rate"]
    )
    assert found.loc["slow", "mean_field"].iloc[-1] < found.loc["fast", "mean_field"].iloc[-1]


def test_self_loops_get_a_caveat():
    found = simulate(problem_of(network_of(("a", "a", 9))), [], Simulation())
    assert found.table["mean_field"].iloc[-1] == pytest.approx(1 - 0.1 / 0.297, rel=1e-4)
    assert "contact inside a node" in found.notes[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"simulation": {"infected": [9001]}}, "in quotes"),
        ({"simulation": {"repeat": 3}}, "Did you mean 'repeats'"),
        ({"simulation": {"duration": 0}}, "greater than 0"),
        ({"own_plans": "mine.csv"}, "give each plan a name"),
        ({"own_plans": {"mine": []}}, "has no file"),
    ],
)
def test_faulty_settings_name_their_cure(given, message):
    with pytest.raises(EpicordonError, match=message):
        Evidence.checked(given)


def test_the_simulation_can_be_switched_off():
    assert Evidence.checked({"simulation": False}).simulation is None
