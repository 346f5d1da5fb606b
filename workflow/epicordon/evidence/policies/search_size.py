"""How hard the policies are tuned, which depends on the size of the network."""

import math
from dataclasses import dataclass, replace

from epicordon.model.problem import Problem


@dataclass(frozen=True)
class SearchSize:
    """Under a convex cost many shallow cuts can beat a few deep ones, so a ranking is given several
    ways to spend, and the best one counts."""

    depths: tuple[float, ...]
    """How far toward its limit each lever is taken before the next one's turn."""
    powers: tuple[float, ...]
    """Effort may instead be in proportion to the score raised to one of these."""
    greedy_rounds: int
    greedy_sweeps: int
    """The most steps of power iteration in a round."""
    trials: int
    """The most changes to the split and the ways that are scored in one search."""
    threshold_rounds: int
    """How often the search for the threshold may tune the policy anew."""
    tolerance: float
    """Of a trial's score, and of the share of its money that it leaves."""
    threshold_slack: float
    """How far below the threshold a policy's score may lie at its stated cost."""


THOROUGH = SearchSize((1, 0.8, 0.6, 0.4, 0.2), (1, 2, 4), 250, 30, 100, 8, 1e-4, 1e-8)
BRIEF = SearchSize((1, 0.6), (2,), 24, 6, 0, 1, 5e-4, 2e-3)


def search_size(problem: Problem) -> SearchSize:
    edges = sum(len(periods[0].network.edges) for periods in problem.cases.values())
    if edges > 250_000:
        return BRIEF
    size = replace(THOROUGH, depths=_with_shallow_depths(problem, THOROUGH.depths))
    if edges <= 20_000:
        return size
    # With one resource there is no split to search for, and the trials are few anyway.
    trials = 8 if len(problem.levers) > 1 else size.trials
    return replace(size, trials=trials, threshold_slack=4 * size.tolerance)


def search_notes(problem: Problem) -> list[str]:
    if search_size(problem).trials == THOROUGH.trials:
        return []
    return [
        "The network is large, so each simple policy tried fewer ways to spend its money. "
        "A finer search could improve the policies."
    ]


def _with_shallow_depths(problem: Problem, depths: tuple[float, ...]) -> tuple[float, ...]:
    """Depth is a share of a logarithm, so under a very low floor even 0.2 cuts nearly all."""
    cuts = [levers for levers in problem.levers.values() if not levers.additive]
    longest = max((levers.reach.max() for levers in cuts), default=0.0)
    while depths[-1] * longest > math.log(2):
        depths += (depths[-1] / 2,)
    return depths
