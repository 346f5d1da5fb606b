"""Slips in the keys for people, each of which gets one message that names it."""

import pytest

from epicordon import EpicordonError
from epicordon.settings.model import Model

OUTBREAK = {"infected": {"a": 1}, "horizon": 60}
MODEL = {"beta": 1, "delta": 1, "objective": "infections", "outbreak": OUTBREAK}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outbreak": OUTBREAK | {"horizon": True}}, "outbreak.horizon: should be a number"),
        ({"outbreak": OUTBREAK | {"infected": {"a": True}}}, "infected.a: should be a number"),
        ({"schedule": {"every": True}}, "schedule.every: should be a number"),
        ({"vaccination": {"supply": -1}}, "vaccination.supply: should be greater than or equal"),
        ({"vaccination": {"supply": [-1]}}, "vaccination.supply.0: should be greater than or"),
        ({"distancing": {"cost": "power", "levels": [0]}}, "levels.0: should be greater than 0"),
        ({"distancing": {"cost": "power", "levels": "low"}}, "levels: should be a list"),
        ({"disease": {"latent_period": 4}}, "It belongs to 'seir', 'seair'. Choose one with"),
    ],
)
def test_one_fault_gets_one_line(change, message):
    with pytest.raises(EpicordonError, match=message) as caught:
        Model.checked(MODEL | change)
    assert "\n" not in str(caught.value)


def test_a_plugin_keeps_a_parameter_that_shares_a_keys_name(monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath / "tests/released/study")
    model = Model.checked(MODEL | {"traffic": {"cost": "tolls", "by": 2, "levels": 3}})
    for each in (model, Model.checked(model.model_dump(mode="json"))):
        assert (each.traffic.by, each.traffic.levels) == ("route", None)
        assert (each.traffic.cost_function().by, each.traffic.cost_function().levels) == (2, 3)
