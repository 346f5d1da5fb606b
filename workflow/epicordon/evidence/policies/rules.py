"""The rules of thumb that a plan for the growth rate or R is compared with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from epicordon.base.arrays import Floats, Indices, sum_by
from epicordon.evidence.policies.deliveries import ways_over_time
from epicordon.evidence.policies.greedy import choices_of, pick_greedily
from epicordon.evidence.policies.modes import Propagator
from epicordon.evidence.policies.search_size import SearchSize
from epicordon.evidence.policies.spending import (
    EffortShared,
    MoneyShared,
    Rule,
    Way,
    in_order,
    in_proportion,
)
from epicordon.model.levers import ResourceLevers
from epicordon.model.lookup import has_population, population
from epicordon.model.problem import Problem
from epicordon.network.centrality import eigenvector_centrality, incoming_weight, pagerank
from epicordon.program.levers import Levers

LABELS = {
    "optimal": "Optimal plan",
    "uniform": "Uniform cut",
    "busiest": "Busiest first",
    "eigenvector": "Eigenvector centrality",
    "pagerank": "PageRank",
    "greedy": "Greedy eigenvector cutting",
    "per_head": "Per head",
    "none": "Doing nothing",
    "cases": "In proportion to cases",
    "force": "In proportion to the force of infection",
    "lowest_r": "The plan with the lowest R",
}

# A lever with no score waits for all that have one, but is reached in the end.
_LEAST_SCORE = 1e-30

Scores = tuple[Floats, Floats]
"""A number for each edge, and one for each node."""


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule, with the ways in which it may spend each resource's money."""

    name: str
    ways: list[tuple[Way, ...]]
    """One entry for each of the problem's resources."""
    own_split: Callable[[float], Floats] | None = None
    """How the rule would itself divide a budget between the resources."""


def simple_policies(problem: Problem, matrix: Propagator, size: SearchSize) -> Iterator[Policy]:
    """The rules that rank nodes score a route by the product of its two ends."""
    network = problem.network
    traffic = network.weights, incoming_weight(network)

    def ranked(levers: Levers, order: Indices, score: Floats) -> tuple[Way, ...]:
        powers = size.powers if levers.choices is None else ()
        shared = (in_proportion(levers, order, score**power, EffortShared) for power in powers)
        return sum(shared, in_order(levers, order, size.depths))

    def uniform(levers: Levers, order: Indices, score: Floats) -> tuple[Way, ...]:
        return in_proportion(levers, order, np.ones(len(score)), EffortShared)

    busy = lever_scores(problem, traffic)
    by_traffic = _rankings(busy, busy)
    yield _policy(problem, "uniform", by_traffic, uniform)
    yield _policy(problem, "busiest", by_traffic, ranked)
    for name, centrality in (("eigenvector", eigenvector_centrality), ("pagerank", pagerank)):
        score = centrality(network)
        scores = lever_scores(problem, (score[network.sources] * score[network.targets], score))
        yield _policy(problem, name, _rankings(scores, busy), ranked)
    yield _greedy(problem, matrix, size)
    if has_population(network):
        yield sharing_money(problem, "per_head", lever_scores(problem, heads(problem)))


def heads(problem: Problem) -> Scores:
    """A route's people are its travellers."""
    return problem.network.weights, population(problem.network, "The policy 'per head'")


def sharing_money(problem: Problem, name: str, scores: list[Floats]) -> Policy:
    """Money in proportion to the levers' scores. What those cannot use is shared per head."""
    people = lever_scores(problem, heads(problem))
    scores = [
        np.maximum(_relative(score), 1e-12 * _relative(count))
        for score, count in zip(scores, people, strict=True)
    ]
    spend = partial(in_proportion, kind=MoneyShared)
    return _policy(problem, name, _rankings(scores, people), spend)


def lever_scores(problem: Problem, scores: Scores) -> list[Floats]:
    """For each resource, each lever's sum over the routes or nodes that it moves."""

    def summed(levers: ResourceLevers) -> Floats:
        of_items = scores[0] if levers.grouping.by else scores[1]
        return sum_by(levers.owner, of_items[levers.items], len(levers))

    return [summed(levers) for levers in problem.levers.values()]


def _policy(
    problem: Problem,
    name: str,
    rankings: list[tuple[Indices, Floats]],
    spend: Callable[..., tuple[Way, ...]],
) -> Policy:
    rules: list[Rule] = [partial(spend, order=order, score=score) for order, score in rankings]
    blocks, periods = zip(problem.levers.values(), rules, strict=True), len(problem.period_ends)
    return Policy(name, [ways_over_time(levers, periods, rule) for levers, rule in blocks])


def _rankings(scores: list[Floats], ties: list[Floats]) -> list[tuple[Indices, Floats]]:
    """For each resource, its levers from the highest score down, and their relative scores."""
    rankings = []
    for score, tie in zip(map(_relative, scores), map(_relative, ties), strict=True):
        # In single precision, so that rounding breaks no tie. Such bits sort as the numbers do.
        first, second = (x.astype(np.float32).view(np.int32).astype(np.int64) for x in (score, tie))
        rankings.append((np.argsort(-(first << 32 | second), kind="stable"), score))
    return rankings


def _relative(score: Floats) -> Floats:
    return np.maximum(score / (score.max() or 1), _LEAST_SCORE)


def _greedy(problem: Problem, matrix: Propagator, size: SearchSize) -> Policy:
    if not problem.levers:
        return Policy("greedy", [])
    rankings = [pick_greedily(problem, matrix, size)]
    if choices_of(problem) < sum(map(len, problem.levers.values())):
        # Where actions are counted, the cheap ones may be the wrong ones.
        rankings.append(pick_greedily(problem, matrix, size, per_cost=False))
    ways = [
        tuple(way for picks in rankings for way in in_order(levers, picks.order(k), size.depths))
        for k, levers in enumerate(problem.levers.values())
    ]
    return Policy("greedy", ways, rankings[0].split)
