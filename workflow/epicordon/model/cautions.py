"""What a reader of a plan should know about the problem that it answers."""

import numpy as np

from epicordon.base.arrays import sum_by
from epicordon.base.errors import EpicordonError
from epicordon.model.problem import Problem, build_problem
from epicordon.model.units import units_warning
from epicordon.settings.model import Model


def cautions(problem: Problem, growth_rate: float) -> list[str]:
    """Sentences on doubtful units, fitted costs, and a left-out part that outgrows the plan."""
    found = [_units(problem), _left_out(problem, growth_rate)]
    for name, lever in problem.levers.items():
        if fit := lever.fit:
            found.append(
                f"The {name} cost is fitted to {len(fit.levels)} points, with a root-mean-square "
                f"error of {fit.rms_error:.3g} and a largest error of {fit.max_error:.3g}."
            )
    return [sentence for sentence in found if sentence]


def _units(problem: Problem) -> str | None:
    if not len(problem.cyclic) or not units_warning(_rough_growth(problem), problem.rate_unit):
        return None
    return units_warning(problem.growth({}).upper, problem.rate_unit)


def _rough_growth(problem: Problem) -> float:
    """The uncontrolled λ to within a small factor, from a few steps of the power method."""
    sources, targets = (
        ends[problem.cyclic] for ends in (problem.network.sources, problem.network.targets)
    )
    rates = problem.beta[targets] * problem.network.weights[problem.cyclic]
    vector, gains = np.ones(len(problem.beta)), []
    for _ in range(4):
        vector = sum_by(targets, rates * vector[sources], len(vector))
        gains.append(vector.max())
        vector /= gains[-1]
    return float(np.sqrt(gains[-1] * gains[-2])) - problem.rate_unit


def _left_out(problem: Problem, growth_rate: float) -> str | None:
    part = problem.network.left_out
    if part is None or part.nodes.empty:
        return None
    rates = Model(beta=problem.model.beta, delta=problem.model.delta)
    try:
        growth = build_problem(part, rates).growth({}).upper
    except EpicordonError as error:
        return f"The part that `components: largest` left out could not be checked. {error}"
    if growth <= growth_rate + 1e-9 * problem.rate_unit:
        return None
    return (
        f"The part that `components: largest` left out grows faster ({growth:.4g}) than the rest "
        f"does under this plan ({growth_rate:.4g}). Use `components: all` to plan for it too."
    )
