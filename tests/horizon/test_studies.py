"""New York's studies against their best known values, as another implementation counts them."""

import importlib.util

import numpy as np
import pandas as pd
import pytest

from epicordon import read_network, solve
from epicordon.settings.yaml_file import read_yaml

STUDIES = [
    f"ny_{kind}_{resource}"
    for kind in ("day90", "day365", "schedule")
    for resource in ("doses", "distancing")
]


def counted_apart(folder, network, scenario, plan):
    spec = importlib.util.spec_from_file_location("reference", folder / "people_model.py")
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    people, ids = network.node_values("population"), network.nodes["node"]
    first = ids.map(scenario["outbreak"]["infected"]).fillna(0).to_numpy(float) / people
    levels = plan.levers.pivot(index="period", columns="lever", values="level")[ids].to_numpy()
    is_doses, beta = "vaccination" in scenario, network.node_values("local_r0") / 5
    flows = network.sources, network.targets, network.weights, network.weights
    periods = [
        (
            scenario["outbreak"]["horizon"] / len(levels),
            reference.visits(*flows, people, 0.3, beta, 1.0 if is_doses else level),
            1 - is_doses * 0.8 * so_far / people,
        )
        for level, so_far in zip(levels, np.cumsum(levels, axis=0), strict=True)
    ]
    return reference.scheduled_infections(periods, 0.6 - first, 0.2, first, people, 4).sum()


@pytest.mark.parametrize("name", STUDIES)
def test_the_best_known_value_is_reached(reference_data, name):
    folder = reference_data / "studies"
    config = read_yaml(folder / "studies.yaml")
    scenario = dict(config["scenarios"][name])
    files = config["networks"][scenario.pop("network")]
    network = read_network(folder / files["edges"], nodes=folder / files["nodes"])
    plan = solve(network, budget=scenario.pop("budgets")[0], **scenario)
    best = pd.read_csv(folder / "expected.csv", index_col="scenario")["value"][name]
    assert plan.infections == pytest.approx(counted_apart(reference_data, network, scenario, plan))
    assert plan.lower_bound <= best and plan.infections <= 1.002 * best
    assert plan.lower_bound >= 0.9 * best or "day90_distancing" not in name
