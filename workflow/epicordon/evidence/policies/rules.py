"""The rules of thumb that an optimal plan is compared with."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.evidence.policies.greedy import pick_greedily
from epicordon.evidence.policies.spending import InOrder, InProportion, Schedule
from epicordon.model.problem import Problem
from epicordon.network.centrality import eigenvector_centrality, incoming_weight, pagerank
from epicordon.program.levers import Levers

# An item with no score waits for all that have one, but is reached in the end.
_LEAST_SCORE = 1e-30


@dataclass(frozen=True)
class Care:
    """How hard the policies try.

    Under a convex cost many shallow cuts can beat a few deep ones, so a ranking is given several
    ways to spend, and the best one counts.
    """

    depths: tuple[float, ...]
    """How far toward its limit each item is taken before the next one's turn."""
    powers: tuple[float, ...]
    """Effort may instead be in proportion to the score raised to one of these."""
    greedy_rounds: int
    trials: int
    """The most changes to the way of spending that are tried at one budget."""


THOROUGH = Care((1, 0.8, 0.6, 0.4, 0.2), (1, 2, 4), greedy_rounds=250, trials=100)


def care_for(problem: Problem) -> Care:
    """Less on a larger network, where each trial costs more."""
    if len(problem.network.edges) > 250_000:
        return Care((1, 0.6), (2,), greedy_rounds=50, trials=0)
    care = replace(THOROUGH, depths=_with_shallow_depths(problem, THOROUGH.depths))
    # With one resource there is no split to search for, and the trials are few anyway.
    if len(problem.network.edges) > 20_000 and len(problem.levers) > 1:
        return replace(care, trials=8)
    return care


def _with_shallow_depths(problem: Problem, depths: tuple[float, ...]) -> tuple[float, ...]:
    """Depth is a share of a logarithm, so under a very low floor even 0.2 cuts nearly all."""
    levers = [lever for name, lever in problem.levers.items() if name != "correction"]
    longest = max((lever.reach.max() for lever in levers), default=0.0)
    while depths[-1] * longest > math.log(2):
        depths += (depths[-1] / 2,)
    return depths


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule, with the ways in which it may spend each resource's money."""

    name: str
    label: str
    schedules: list[tuple[Schedule, ...]]
    """One entry for each of the problem's levers."""
    own_split: Callable[[float], Floats] | None = None
    """How the rule would itself divide a budget between the resources."""


def simple_policies(problem: Problem, care: Care) -> list[Policy]:
    """All five rules. Those that rank nodes score a route by the product of its two ends."""
    network = problem.network

    def by_ends(score: Floats) -> tuple[Floats, Floats]:
        return score[network.sources] * score[network.targets], score

    rankings = {
        ("busiest", "Busiest first"): (network.weights, incoming_weight(network)),
        ("eigenvector", "Eigenvector centrality"): by_ends(eigenvector_centrality(network)),
        ("pagerank", "PageRank"): by_ends(pagerank(network)),
    }
    even = [InProportion(lever, np.ones(len(lever.items))) for lever in problem.levers.values()]
    return [
        Policy("uniform", "Uniform cut", [(schedule,) for schedule in even]),
        *(Policy(*names, _ranked(problem, care, *scores)) for names, scores in rankings.items()),
        _greedy(problem, care),
    ]


def _ranked(
    problem: Problem, care: Care, of_edges: Floats, of_nodes: Floats
) -> list[tuple[Schedule, ...]]:
    schedules: list[tuple[Schedule, ...]] = []
    network = problem.network
    for name, lever in problem.levers.items():
        score = (of_edges if name == "traffic" else of_nodes)[lever.items]
        busy = (network.weights if name == "traffic" else incoming_weight(network))[lever.items]
        relative = np.maximum(score / (score.max() or 1), _LEAST_SCORE)
        # Ties go to the busier item. Rounding must not break them first.
        order = np.lexsort((-busy, -relative.astype(np.float32)))
        graded = (InProportion(lever, relative**power) for power in care.powers)
        schedules.append((*_at_each_depth(lever, order, care), *graded))
    return schedules


def _greedy(problem: Problem, care: Care) -> Policy:
    names = ("greedy", "Greedy eigenvector cutting")
    if not problem.levers:
        return Policy(*names, [])
    picks = pick_greedily(problem, care.greedy_rounds)
    levers = enumerate(problem.levers.values())
    schedules = [_at_each_depth(lever, picks.order(k), care) for k, lever in levers]
    return Policy(*names, schedules, picks.split)


def _at_each_depth(lever: Levers, order: Indices, care: Care) -> tuple[Schedule, ...]:
    return tuple(InOrder(lever, order, depth) for depth in care.depths)
