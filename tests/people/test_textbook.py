"""Closed forms for one well-mixed town."""

import numpy as np
import pytest
from scipy.special import lambertw

from epicordon import EpicordonError, solve
from epicordon.planning import outbreak
from epicordon.planning.outbreak import final_infections, run_outbreak
from people.towns import MIXINGS, one_town, problem_of, towns

PEOPLE = 1e6
SIR = {"model": "sir", "infectious_period": 5}
SEIR = SIR | {"model": "seir", "latent_period": 4}
SEAIR = SEIR | {"model": "seair", "asymptomatic_share": 0.3, "asymptomatic_infectiousness": 0.5}


def timeline_of(disease, infected=10, horizon=300, **model):
    first = {"infected": {"a": infected}, "horizon": horizon}
    problem = problem_of(one_town(PEOPLE), disease=disease, outbreak=first, **model)
    return problem.timelines[""]


def final_size(r0, susceptible, infected):
    """The z with z = s (1 − exp(−R₀ (z + i)))."""
    return (
        susceptible + lambertw(-r0 * susceptible * np.exp(-r0 * (susceptible + infected))).real / r0
    )


@pytest.mark.parametrize("mixing", MIXINGS.values(), ids=MIXINGS)
@pytest.mark.parametrize(("disease", "r0"), [(SIR, 3), (SEIR, 3), (SEAIR, 3 * (0.7 + 0.3 * 0.5))])
def test_r_is_beta_times_the_time_spent_infectious(disease, r0, mixing):
    disease = disease | {"immune": 0.25}
    plan = solve(one_town(PEOPLE), budget=0, beta=0.6, disease=disease, mixing=mixing)
    assert plan.reproduction_number == pytest.approx(0.75 * r0)


def test_the_growth_rate_of_seir_solves_the_lotka_euler_equation():
    rate = solve(one_town(PEOPLE), budget=0, disease=SEIR | {"r0": 2.5}).growth_rate
    assert (1 + 4 * rate) * (1 + 5 * rate) == pytest.approx(2.5)


def test_visits_between_places_with_one_r0_keep_it():
    disease = SEIR | {"r0": {"column": "local"}}
    plan = solve(towns(local=2.2), budget=0, mixing=MIXINGS["visits"], disease=disease)
    assert plan.reproduction_number == pytest.approx(2.2)


@pytest.mark.parametrize("mixing", MIXINGS.values(), ids=MIXINGS)
def test_the_doses_that_bring_r_to_one_are_the_herd_immunity_threshold(mixing):
    model = {"disease": SEIR | {"r0": 2.5}, "mixing": mixing, "vaccination": {"efficacy": 0.8}}
    plan = solve(one_town(PEOPLE), target=1, objective="reproduction", **model)
    assert plan.spent == pytest.approx(PEOPLE * (1 - 1 / 2.5) / 0.8, rel=1e-5)


@pytest.mark.parametrize("r0", [0.7, 1.3, 2.5, 15])
@pytest.mark.parametrize("disease", [SIR, SEAIR], ids=["sir", "seair"])
def test_the_final_size_depends_on_r0_alone(disease, r0):
    timeline = timeline_of(disease | {"r0": r0, "immune": 0.1}, horizon=7)
    expected = PEOPLE * final_size(r0, 0.9 - 1e-5, 1e-5)
    assert final_infections(timeline, [{}]).sum() == pytest.approx(expected, rel=1e-5)


def test_a_slow_start_from_a_tiny_prevalence_is_not_taken_for_the_end():
    timeline = timeline_of(SIR | {"r0": 1.05}, infected=1e-9, horizon=7)
    expected = PEOPLE * final_size(1.05, 1, 0)
    assert final_infections(timeline, [{}]).sum() == pytest.approx(expected, rel=1e-4)


def test_without_immunity_only_an_outbreak_below_the_threshold_ends():
    sis = SIR | {"model": "sis"}
    assert final_infections(timeline_of(sis | {"r0": 1.5}), [{}]) is None
    ended = final_infections(timeline_of(sis | {"r0": 0.8}, horizon=7), [{}])
    assert ended.sum() == pytest.approx(10 * 0.8 / (1 - 0.8), rel=1e-3)


def test_the_peak_of_sir():
    susceptible, r0 = 1 - 1e-5, 2.5
    expected = PEOPLE * (1 - (1 + np.log(r0 * susceptible)) / r0)
    timeline = timeline_of(SIR | {"r0": r0})
    found = run_outbreak(timeline, [{}])
    assert found.peak == pytest.approx(expected, rel=1e-7)
    # At the peak, the susceptible share is 1 / R₀.
    so_far = run_outbreak(timeline, [{}], [found.peak_time]).curves.weighted_infections[0]
    assert susceptible - so_far / PEOPLE == pytest.approx(1 / r0, rel=1e-5)


def test_a_tiny_outbreak_is_counted_to_many_digits():
    found = run_outbreak(timeline_of(SIR | {"r0": 2}, infected=1e-12, horizon=30), [{}])
    assert found.infections.sum() / 1e-12 == pytest.approx(2 * np.expm1(30 / 5), rel=1e-7)


def test_a_latent_period_of_a_second_is_as_good_as_none():
    stiff = run_outbreak(timeline_of(SEIR | {"r0": 2.5, "latent_period": 1e-5}), [{}])
    plain = run_outbreak(timeline_of(SIR | {"r0": 2.5}), [{}])
    assert (stiff.peak, stiff.peak_time) == pytest.approx((plain.peak, plain.peak_time), rel=1e-4)


def test_an_outbreak_that_takes_too_many_steps_is_refused(monkeypatch):
    monkeypatch.setattr(outbreak, "_MOST_STEPS", 3)
    with pytest.raises(
        EpicordonError, match=r"could not be followed past time .* of 300.*one unit"
    ):
        run_outbreak(timeline_of(SIR | {"r0": 2.5}), [{}])
