"""The built-in costs, against their formulas written out afresh."""

import numpy as np
import pytest

from epicordon import EpicordonError, solve
from epicordon.cli.listing import list_plugins
from epicordon.model.problem import build_problem
from epicordon.plugin.catalogue import all_costs
from epicordon.settings.model import Model
from epicordon.testing import check_cost
from random_cases import assert_sound, random_case, ring

EXACT_POINTS = [[share, 2 * (share**-0.5 - 1)] for share in (1, 0.8, 0.6, 0.4, 0.3, 0.2)]

TRAFFIC = [
    ({"cost": "power", "p": 3, "price": 2}, lambda w, full: 6 * (w ** (-1 / 3) - full ** (-1 / 3))),
    ({"cost": "relative_power"}, lambda w, full: 2 * full * (np.sqrt(full / w) - 1)),
    ({"cost": "saturating_power"}, lambda w, full: (np.sqrt(full / w) - 1) / (np.sqrt(5) - 1)),
    ({"cost": "logarithmic", "price": 2}, lambda w, full: 2 * np.log(full / w)),
    ({"cost": "linear", "price": 0.3}, lambda w, full: 0.3 * (full - w)),
    (
        {"cost": "posynomial", "terms": [[1, -1], [3, -2]]},
        lambda w, full: 1 / w - 1 / full + 3 / w**2 - 3 / full**2,
    ),
]
CORRECTION = [
    ({"cost": "linear", "price": 7}, lambda delta: 7 * (delta - 0.1)),
    ({"cost": "quadratic", "price": 20}, lambda delta: 20 * (delta - 0.1) ** 2),
    ({"cost": "reciprocal"}, lambda delta: 1 / (0.5 - delta) - 2.5),
    ({"cost": "posynomial", "terms": [[2, 0.5]]}, lambda delta: 2 * (delta**0.5 - 0.1**0.5)),
]


@pytest.mark.parametrize("name", sorted(all_costs()))
def test_every_built_in_passes_the_check_and_is_listed(name):
    check_cost(name)
    assert f"{name}  (built in)" in list_plugins()
    assert all_costs()[name].value.formula in list_plugins()


@pytest.mark.parametrize(("traffic", "formula"), TRAFFIC)
def test_traffic_costs(traffic, formula):
    plan = solve(ring(3, [3.0, 6.0, 9.0]), beta=0.05, delta=0.1, traffic=traffic, budget=1)
    expected = formula(plan.edges["allowed"], plan.edges["weight"])
    assert plan.edges["cost"].to_numpy() == pytest.approx(expected)
    assert plan.spent == pytest.approx(1)


@pytest.mark.parametrize(("correction", "formula"), CORRECTION)
def test_correction_costs(correction, formula):
    correction = correction | {"ceiling": 0.5}
    plan = solve(ring(2, 6.0), beta=0.05, delta=0.1, correction=correction, budget=1)
    assert plan.nodes["correction_cost"].to_numpy() == pytest.approx(formula(plan.nodes["delta"]))
    assert plan.spent == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "traffic",
    [
        {"cost": "table", "points": EXACT_POINTS},
        {"cost": "posynomial", "terms": [[1, -1], [2, -0.3]]},
    ],
)
def test_the_solvers_agree_on_sums_of_terms(seed, traffic):
    network, _ = random_case(seed, orders=2)
    native, conic = (
        solve(network, beta=0.05, delta=0.1, traffic=traffic, budget=1, solver=solver)
        for solver in ("native", "cvxpy")
    )
    assert_sound(native)
    assert native.growth_rate == pytest.approx(conic.growth_rate, abs=1e-7)


def test_a_table_recovers_the_curve_behind_its_points_and_reports_its_error():
    settings = {"beta": 0.05, "delta": 0.1, "traffic": {"cost": "table", "points": EXACT_POINTS}}
    fit = build_problem(ring(3, 6.0), Model.checked(settings)).levers["traffic"].fit
    assert fit.curve_costs == pytest.approx(2 * (fit.curve_levels**-0.5 - 1), abs=2e-3)
    plan = solve(ring(3, 6.0), **settings, budget=3)
    assert plan.edges["allowed"].to_numpy() == pytest.approx(6 / 1.5**2, rel=2e-3)
    assert f"largest error of {fit.max_error:.3g}" in plan.notes[0]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[1, 0], [0.5, 1]], "cover levels 0.5 to 1, but plans may use 0.2 to 1"),
        ([[1, 0], [0.5, 2], [0.2, 1]], "costs that rise with effort"),
        ([[2, 0], [0.2, 1]], "the share that remains"),
    ],
)
def test_a_table_refuses_points_that_it_cannot_use(points, message):
    with pytest.raises(EpicordonError, match=message):
        solve(ring(2), beta=1, delta=1, traffic={"cost": "table", "points": points}, budget=1)
