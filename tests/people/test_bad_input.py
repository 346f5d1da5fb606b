"""Each fault is refused with its place and its cure."""

import numpy as np
import pandas as pd
import pytest

from epicordon import EpicordonError, read_network, solve
from people.towns import MIXINGS, RESOURCES, epidemic, towns

VISITS = MIXINGS["visits"]
OUTBREAK = {"infected": {"a": 5}, "horizon": 30}
SHARES = [0.1, 0.2, 1.5, 0.3]
SHARE = {"column": "share"}
ILL = 'Stage("ill", infectiousness=1, symptomatic=True)'


def refusal(network, **model):
    with pytest.raises(EpicordonError) as error:
        solve(network, **{"budget": 1} | model)
    return str(error.value)


@pytest.mark.parametrize("needs", [{"mixing": VISITS}, {"vaccination": {}}, {"outbreak": OUTBREAK}])
@pytest.mark.parametrize(
    ("value", "cure"), [(np.nan, "no value"), (0, "above zero"), (-5, "above zero")]
)
def test_a_missing_or_zero_population(needs, value, cure):
    network = towns("contacts", population=[900, value, 700, 800])
    message = refusal(network, beta=0.3, delta=0.2, **needs)
    assert "'b'" in message
    assert "population" in message
    assert cure in message


@pytest.mark.parametrize("needs", [{"mixing": VISITS}, {"vaccination": {}}, {"outbreak": OUTBREAK}])
def test_no_population_at_all(needs):
    network = read_network(pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "weight": 1}))
    message = refusal(network, beta=0.3, delta=0.2, **needs)
    assert next(iter(needs)) in message
    assert "'a'" in message
    assert "columns: {population: NAME}" in message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mixing": VISITS | {"stay": 30}}, r"node 'a'.*more people are away.*`mixing.stay`"),
        ({"mixing": "visits"}, "`visits` needs `stay`"),
        ({"mixing": {"model": "contacts", "stay": 0.3}}, "Add `model: visits`"),
        ({"delta": 0.2}, "`delta` and `disease.infectious_period`.*Remove one"),
        (
            {"outbreak": OUTBREAK | {"infected": {"b": 1e6}}},
            r"node 'b'.*more people are infected.*Lower `outbreak.infected`",
        ),
        ({"outbreak": OUTBREAK | {"infected": {"A": 1}}}, "'A' is not a node.*Did you mean 'a'"),
        ({"outbreak": OUTBREAK | {"infected": {"a": 0}}}, "nobody is infected"),
        ({"outbreak": OUTBREAK | {"infected": {"a": -1}}}, r"outbreak\.infected"),
        ({"outbreak": OUTBREAK | {"horizon": 1e12}}, r"outbreak\.horizon.*time unit"),
        (epidemic(immune=40), r"disease\.immune.* 1"),
        (epidemic(immune=SHARE), r"node 'c'.*disease\.immune is outside 0 to 1"),
        (epidemic("seair", asymptomatic_share=1.5), "share.* 1"),
        (epidemic("seair", asymptomatic_share=SHARE), "node 'c'.*share.* 1"),
        (epidemic(latent_period=0), "period.* 0"),
        (epidemic(latent=4), "Did you mean 'latent_period'"),
        (epidemic(model="seirr"), "Did you mean 'seir'"),
        ({"vaccination": {"efficacy": 80}}, r"vaccination\.efficacy.* 1"),
        ({"vaccination": {"efficacy": SHARE}}, r"node 'c'.*vaccination\.efficacy is outside"),
        ({"vaccination": {"uptake": SHARE}}, r"node 'c'.*vaccination\.uptake is outside"),
        ({"vaccination": {"minimum": SHARE}}, r"node 'c'.*vaccination\.minimum is outside"),
        ({"vaccination": {"minimum": 0.5, "uptake": 0.4}}, "minimum .* is above uptake"),
        ({"vaccination": {"minimum": 0.5}}, "budget: 1 does not pay for `vaccination.minimum`"),
        (
            {"vaccination": {"minimum": 0.5, "cap": 9}, "budget": 1e9},
            r"vaccination\.cap: 9 does not pay",
        ),
        ({"distancing": RESOURCES["distancing"] | {"floor": SHARE}}, r"node 'c'.*floor"),
        ({"objective": "reproduction", "budget": None, "target": 0}, "should be an R above 0"),
        ({"cases": {"x": {"disease": {"immune": SHARE}}}}, r"cases\.x.*node 'c'"),
    ],
)
def test_a_faulty_setting(changes, message):
    with pytest.raises(EpicordonError, match=message):
        solve(towns(share=SHARES), **{"budget": 1} | epidemic() | changes)


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ("[]", "must return a list of epicordon.Stage"),
        ('["ill"]', "must return a list of epicordon.Stage"),
        (f"[{ILL}, {ILL}]", "Two stages have one name"),
        ('[Stage("ill", infectiousness=1, removal=1)]', "Exactly one stage must have `sympt"),
        (f'[{ILL}, Stage("worse", symptomatic=True)]', "Exactly one stage must have `sympt"),
        ('[Stage("ill", symptomatic=True)]', "No stage that a case reaches is infectious"),
        (
            '[Stage("ill", symptomatic=True), Stage("never", infectiousness=1, removal=1)]',
            "No stage that a case reaches is infectious",
        ),
        (f'[Stage("new", onward={{"il": 1}}), {ILL}]', "leads to 'il'.*Did you mean 'ill'"),
        (f'[Stage("new", onward={{"susceptible": 1}}), {ILL}]', "immunity that wanes"),
        (f'[Stage("new", onward={{"ill": -1}}), {ILL}]', "node 'a'.*negative or not finite"),
        (f'[Stage("new", onward={{"ill": lambda t: t}}), {ILL}]', "neither time nor the number"),
        (f'[Stage("new", onward={{"ill": np.ones(3)}}), {ILL}]', "one for each node"),
        (f'[Stage("carrier", infectiousness=1), {ILL}]', "'carrier' is never removed"),
        ("1 / 0", r"mine\.py, line 9 failed while listing its stages: ZeroDivisionError"),
    ],
)
def test_a_disease_that_the_proof_cannot_cover(own_disease, stages, message):
    own_disease(stages)
    with pytest.raises(EpicordonError, match=message) as error:
        solve(towns("contacts"), budget=0, beta=0.3, delta=0.2, disease="mine")
    assert "mine.py" in str(error.value)


def test_a_disease_cannot_take_a_key_that_all_have(own_disease):
    own_disease(f"[{ILL}]", extra="immune: float = 0")
    message = refusal(towns("contacts"), beta=0.3, delta=0.2, disease="mine")
    assert "'immune', which is a key of every disease. Rename it" in message
