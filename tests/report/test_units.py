"""Figures in words."""

import math

import pytest

from epicordon.report.units import Units
from epicordon.report.vocabulary import amount, estimate
from epicordon.settings.model import Model
from towns import RESPONSE


def units(**changes):
    return Units.of(Model.checked(RESPONSE | changes))


def test_a_number_has_a_unit_even_if_the_config_gives_none():
    assert units().cost(3171.2) == "3,171 cost units"
    assert units().pace(math.log(2) / 3.3) == "doubles every 3.3 time units"
    assert units().date(30) == "time 30"


@pytest.mark.parametrize("time", ["week", "weeks"])
def test_the_configs_words_are_used(time):
    given = units(units={"time": time, "money": "£", "outcome": "deaths"})
    assert given.pace(-math.log(2)) == "halves every 1 week"
    assert given.cost(2.5e6) == "£2.5 million"
    assert given.outcome_by(30) == "Deaths by week 30"


def test_money_is_called_doses_only_if_it_counts_nothing_else():
    assert units(vaccination={}).money == "doses"
    assert units(vaccination={"price": 2}).money == "cost units"
    assert units(vaccination={}, distancing={"cost": "power"}).money == "cost units"
    mixed = units(vaccination={}, distancing={"cost": "power"}, units={"money": "doses"})
    assert mixed.money == "dose equivalents"


def test_weighted_infections_are_not_called_infections():
    outbreak = RESPONSE["outbreak"] | {"severity": 0.01}
    assert units(outbreak=outbreak).outcome == "weighted infections"


def test_rounding_neither_invents_a_unit_nor_hides_a_count():
    assert [amount(value) for value in (999_400, 999_600, 999.7e6)] == [
        "999,400",
        "1 million",
        "1 billion",
    ]
    assert [estimate(value) for value in (0, 0.2, 12.6, 79_640)] == ["0", "under 1", "13", "79,600"]
