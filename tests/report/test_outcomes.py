"""What the figures and the page take from the tables."""

import pandas as pd

from epicordon.report.figures.sweep import Outcomes


def test_a_policy_is_not_said_to_need_more_than_a_budget_that_was_enough_for_it():
    threshold = pd.DataFrame({"policy": ["optimal", "a", "b"], "cost": [10.0, 50.0, 15.0]})
    threshold = threshold.assign(least_cost=10.0, extra_cost=[0.0, 40, 5], saving=[0, 0.8, 1 / 3])
    comparison = pd.DataFrame(
        {"policy": ["a", "a", "b"], "spent": [5.0, 20.0, 20.0], "growth_rate": [0.1, -0.1, -0.1]}
    )
    table = Outcomes(pd.DataFrame(), comparison, threshold).threshold
    assert table["cost"].tolist() == [10, 20, 15]
    assert table["saving"].tolist() == [0, 0.5, 1 / 3]
