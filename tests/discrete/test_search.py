"""The discrete search on its own, with a small convex objective that has nothing epidemic in it."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from epicordon import EpicordonError
from epicordon.numerics.curve import Curve
from epicordon.solvers.search.discrete.question import Choices, Cut, Limit, Question
from epicordon.solvers.search.discrete.search import search_discrete

LEVERS, LEVELS = 8, np.array([0.5, 1.5])


@dataclass
class Point:
    efforts: dict
    value: float
    floor: float


@dataclass
class LogSumExp:
    matrix: np.ndarray
    slack: float = 0.0

    def assess(self, efforts):
        value = logsumexp(-self.matrix @ efforts["all"])
        return Point(efforts, value, value)

    def tangent(self, point):
        benefit = softmax(-self.matrix @ point.efforts["all"]) @ self.matrix
        return Cut(point.value + benefit @ point.efforts["all"], {"all": benefit})

    def cut(self, point, level):
        tangent = self.tangent(point)
        return replace(tangent, intercept=tangent.intercept - self.slack)


def random_question(seed):
    """Four levers in each of two periods, with every kind of limit now and then."""
    random = np.random.default_rng(seed)

    def sometimes(value, otherwise=None):
        return value if random.random() < 0.5 else otherwise

    block = Choices(
        Curve(slope=random.uniform(0.5, 2, LEVERS)),
        "convex",
        low=sometimes(0.2 * (np.arange(LEVERS) == 1), np.zeros(LEVERS)),
        high=random.choice([1.0, 2.0, 2.0], LEVERS),
        cap=sometimes(random.uniform(3, 8)),
        levels=np.tile(LEVELS, (LEVERS, 1)),
        at_most=sometimes(int(random.integers(1, 4))),
        fixed_cost=sometimes(np.tile(random.uniform(0, 1, 4), 2), 0.0),
        period=sometimes(np.arange(LEVERS) // 4),
        payer=sometimes(np.arange(LEVERS) % 4),
    )
    limits = sometimes((Limit("all", 1.0 * (np.arange(LEVERS) < 4), 2.2),), ())
    objective = LogSumExp(random.exponential(size=(9, LEVERS)) * (random.random((9, LEVERS)) < 0.4))
    question = Question({"all": block}, random.uniform(2, 9), None, 1e-6, limits, assessments=160)
    return objective, question


def every_plan(objective, question):
    """The efforts, cost and value of each allowed plan."""
    block = question.blocks["all"]
    efforts = np.array(list(product([0, *LEVELS], repeat=LEVERS)))
    touched = efforts > 0
    paying = (
        touched
        if block.payer is None
        else np.c_[touched[:, :4] | touched[:, 4:], 0 * touched[:, :4]]
    )
    cost = efforts @ block.curve.slope + (paying * block.fixed_cost).sum(axis=1)
    counts = touched.reshape(len(efforts), 1 if block.period is None else 2, -1).sum(axis=2)
    allowed = ((block.low <= efforts) & (efforts <= block.high)).all(axis=1)
    allowed &= (cost <= (block.cap or np.inf)) & (counts.max(axis=1) <= (block.at_most or LEVERS))
    for limit in question.limits:
        allowed &= efforts @ limit.usage <= limit.most
    values = logsumexp(-efforts @ objective.matrix.T, axis=1)
    return efforts[allowed], cost[allowed], values[allowed]


@pytest.mark.parametrize("seed", range(8))
def test_a_budget_matches_brute_force(seed):
    objective, question = random_question(seed)
    efforts, costs, values = every_plan(objective, question)
    found = search_discrete(objective, question)
    best = values[costs <= question.budget].min()
    assert found.optimal
    assert best - 1e-6 <= found.bound <= best + 1e-9
    assert found.outcome.value == pytest.approx(best, abs=1e-9)
    same = (efforts == found.outcome.efforts["all"]).all(axis=1)
    assert costs[same] == pytest.approx([found.spent])


@pytest.mark.parametrize("seed", range(12, 16))
def test_a_target_matches_brute_force(seed):
    objective, question = random_question(seed)
    _, costs, values = every_plan(objective, question)
    target = np.quantile(values, 0.3) + 1e-4
    found = search_discrete(objective, replace(question, budget=np.inf, target=target))
    assert found.optimal
    assert found.outcome.value <= target
    assert found.spent == pytest.approx(costs[values <= target].min())


def test_weak_cuts_leave_a_gap_and_a_valid_bound():
    objective, question = random_question(3)
    _, costs, values = every_plan(objective, question)
    found = search_discrete(replace(objective, slack=1.0), replace(question, assessments=24))
    assert not found.optimal
    assert "did not close the gap" in found.notes[0]
    assert -np.inf < found.bound < values[costs <= question.budget].min()


def test_minimums_that_no_plan_meets_are_refused():
    objective, question = random_question(0)
    block = replace(question.blocks["all"], low=np.full(LEVERS, 0.1), at_most=1)
    with pytest.raises(EpicordonError, match="Lower the minimum"):
        search_discrete(objective, replace(question, blocks={"all": block}))
