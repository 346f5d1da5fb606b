import math

import numpy as np
import pandas as pd
import pytest

import epicordon
from epicordon import EpicordonError
from epicordon.report.actions import ActionSheets
from evidence.cases import (
    ALL_THREE,
    RATES,
    TRAFFIC,
    dense_growth,
    network_of,
    problem_of,
    random_network,
    ring,
)

PAIR = [("09001", "NA", 8.0), ("NA", "09001", 4.0), ("NA", "NA", 0.1), ("NA", "end", 9.0)]


def cuts(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "cut"])


def score(network, plan, **resources):
    return epicordon.evaluate(network, plan, **RATES, **(resources or {"traffic": TRAFFIC}))


def saved(tmp_path, text):
    path = tmp_path / "mine.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_one_cut_on_a_ring_has_closed_forms():
    scored = score(ring(2, 5.0), cuts(("n000", "n001", 0.36)))
    assert scored.spent == pytest.approx(2 * (3.2**-0.5 - 5**-0.5))
    assert scored.growth_rate == pytest.approx(0.033 * 4 - 0.1)
    even = (5**-0.5 + scored.spent / 4) ** -2
    assert scored.optimal_growth_rate == pytest.approx(0.033 * even - 0.1, abs=1e-7)
    assert scored.lower_bound <= scored.optimal_growth_rate < scored.growth_rate
    critical = 0.1 / 0.033
    assert scored.threshold_cost == pytest.approx(2 * ((critical**2 / 5) ** -0.5 - 5**-0.5), 1e-6)
    assert scored.least_cost == pytest.approx(4 * (critical**-0.5 - 5**-0.5), 1e-5)
    assert scored.extra_cost == scored.threshold_cost - scored.least_cost
    assert list(scored.edges["allowed"]) == [3.2, 5]


def test_a_plan_that_overshoots_is_eased_back_to_the_threshold():
    scored = score(ring(2, 5.0), cuts(("n000", "n001", 0.8), ("n001", "n000", 0.8)))
    assert scored.decay_rate == pytest.approx(0.1 - 0.033)
    assert scored.threshold_cost == pytest.approx(scored.least_cost, rel=1e-5)


@pytest.mark.parametrize(
    ("weight", "plan", "traffic", "cost"),
    [
        (9.4, cuts(("n000", "n001", 0.5)), TRAFFIC, math.nan),
        (5.0, cuts(("n000", "n001", 0.1)), TRAFFIC | {"cap": 0.3}, math.nan),
        (5.0, cuts(), TRAFFIC, math.nan),
        (1.0, cuts(("n000", "n001", 0.5)), TRAFFIC, 0.0),
    ],
    ids=["too few routes", "capped", "empty", "no outbreak"],
)
def test_the_threshold_may_be_out_of_reach_or_free(weight, plan, traffic, cost):
    np.testing.assert_equal(score(ring(2, weight), plan, traffic=traffic).threshold_cost, cost)


def test_an_optimal_plan_scores_as_it_was_solved():
    network = random_network(0)
    plan = epicordon.solve(network, **RATES, **ALL_THREE, target=0)
    scored = score(network, plan, **ALL_THREE)
    assert scored.spent == pytest.approx(plan.spent, rel=1e-9)
    assert scored.growth_rate == pytest.approx(scored.optimal_growth_rate, abs=1e-7)
    assert scored.threshold_cost == pytest.approx(plan.spent, rel=1e-5)


def test_a_plan_can_be_tried_against_a_faster_infection():
    network = random_network(0)
    plan = epicordon.solve(network, **RATES, traffic=TRAFFIC, target=0)
    scored = epicordon.evaluate(network, plan, beta=0.0363, delta=0.1, traffic=TRAFFIC)
    assert scored.growth_rate == pytest.approx(0.01, abs=1e-6)


def test_an_actions_file_comes_back_with_ids_that_look_like_formulas(tmp_path):
    network = network_of(("=A", "'=A", 9.0), ("'=A", "-1", 7.0), ("-1", "=A", 12.0))
    plan = epicordon.solve(network, **RATES, **ALL_THREE, budget=100)
    ActionSheets(problem_of(network, **ALL_THREE)).write(plan, tmp_path / "actions.csv")
    scored = score(network, tmp_path / "actions.csv", **ALL_THREE)
    pd.testing.assert_frame_equal(scored.edges, plan.edges)
    pd.testing.assert_frame_equal(scored.nodes, plan.nodes)


@pytest.mark.parametrize("seed", range(4))
def test_random_plans_agree_with_dense_arithmetic_and_never_pass_the_bound(seed):
    network, random = random_network(seed), np.random.default_rng(seed)
    allowed = network.weights * random.uniform(0.2, 1, len(network.edges))
    beta, delta = random.uniform(0.01, 0.033, 8), random.uniform(0.1, 0.3, 8)
    tables = [network.edges.assign(allowed=allowed), network.nodes.assign(beta=beta, delta=delta)]
    scored = score(network, [table.sample(frac=1, random_state=0) for table in tables], **ALL_THREE)
    spent = 2 * (allowed**-0.5 - network.weights**-0.5).sum()
    spent += 0.33 * (1 / beta - 1 / 0.033).sum() + 100 * (delta - 0.1).sum()
    assert scored.spent == pytest.approx(spent)
    assert scored.growth_rate == pytest.approx(dense_growth(network, allowed, beta, delta))
    assert scored.growth_rate > scored.lower_bound
    assert scored.extra_cost > 0


def test_a_cut_that_cannot_help_is_still_paid_for():
    network = network_of(*PAIR)
    scored = score(network, cuts(("NA", "end", 5 / 9)))
    assert scored.spent == pytest.approx(2 * (1 / 2 - 1 / 3))
    assert scored.growth_rate == pytest.approx(dense_growth(network, network.weights, 0.033, 0.1))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,cut\n09001,NA,0.5\n",
        "\ufeffTarget;Source;Cut\r\nNA;09001;0,5\r\n09001;NA;\r\n",
        "source,target,allowed\n09001,NA,4\nNA,NA,0.1\nNA,end,9.000001\n",
        "source,target,cut,why\n09001,NA,0.5,busy\nfar,away,0,not in the network\n",
        "resource,source,target,node,planned\ntraffic,09001,NA,,4\n",
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text):
    scored = score(network_of(*PAIR), saved(tmp_path, text))
    assert list(scored.edges["allowed"]) == [4, 4, 0.1, 9]


def test_a_blank_cell_leaves_a_node_as_it_is(tmp_path):
    plan = saved(tmp_path, "node,beta,delta\nNA,0.02,\n09001,,0.2\nend,,\n")
    nodes = score(network_of(*PAIR), plan, **ALL_THREE).nodes
    np.testing.assert_allclose(nodes[["beta", "delta"]], [[0.033, 0.2], [0.02, 0.1], [0.033, 0.1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,cut\n09001,NA,1", r"line 2: `cut` is 1, but it must be from 0 to 0\.8\."),
        ("source,target,cut\n09001,NA,-0.1", r"line 2: .* from 0 to 0\.8"),
        ("source,target,allowed\n09001,NA,9", r"line 2: .* from 1\.6 to 8.*traffic\.floor"),
        ("source,target,cut\n09001,NA,0.1\nNA,NA,0.5", r"line 3: .*traffic\.self_loops"),
        ("source,target,cut\nNA,end,0.5", "line 2: .*protected"),
        ("source,target,cut\n9001,NA,0.5", "line 2: .*no node '9001'.*leading zeros"),
        ("source,target,cut\nend,NA,0.5", "line 2: .*no route from 'end' to 'NA'"),
        ("source,target,cut\n09001,NA,0.5\n09001,NA,0.2", "line 3: .*twice"),
        ("source,target,cut\n09001,NA,half", "line 2: 'cut' is 'half'"),
        ("source,target,weight\n09001,NA,4", "says what to do"),
        ("from,to,cut\n09001,NA,0.5", "needs a column 'source'"),
        ("node,beta\nNA,0.02", "line 2: .*has no `prevention`"),
        ("node,delta\nNA,0.5", r"line 2: .*from 0\.1 to 0\.3.*correction\.ceiling"),
        ("resource,node,planned\nantidote,NA,0.2", "line 2: 'antidote' is no resource"),
        ("resource,node,planned\ncorrection,NA,", "line 2: `planned` is missing"),
        ("source;target;allowed\n09001;NA;4.000", "line 2: (?s:.*)plain CSV"),
        ("", "empty"),
    ],
)
def test_a_faulty_plan_names_the_file_the_row_and_the_cure(tmp_path, text, message):
    traffic = TRAFFIC | {"protect_nodes": ["end"]}
    plan, correction = saved(tmp_path, text), ALL_THREE["correction"]
    with pytest.raises(EpicordonError, match=rf"mine\.csv.*{message}"):
        score(network_of(*PAIR), plan, traffic=traffic, correction=correction)


def test_a_plan_may_not_pass_a_cap():
    with pytest.raises(EpicordonError, match=r"above `traffic\.cap`"):
        score(ring(2, 5.0), cuts(("n000", "n001", 0.8)), traffic=TRAFFIC | {"cap": 0.3})


def test_wrong_arguments_are_explained():
    with pytest.raises(EpicordonError, match="needs a Network"):
        score("routes.csv", cuts())
    with pytest.raises(EpicordonError, match="cannot be a dict"):
        score(ring(2, 5.0), {"n000": 0.5})
    with pytest.raises(EpicordonError, match="unknown key 'budget'"):
        score(ring(2, 5.0), cuts(), budget=3)
