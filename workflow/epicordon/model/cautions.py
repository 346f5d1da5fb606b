"""What a reader of a plan should know about the problem that it answers."""

import numpy as np

from epicordon.base.errors import EpicordonError
from epicordon.model.case import Case, build_case
from epicordon.model.head_counts import head_count_warning
from epicordon.model.problem import Problem, Schedule
from epicordon.numerics.spectrum import passive_depth

# Measles is near 15. The margins allow for hubs, and for networks well below the threshold.
_LOWEST_R0, _HIGHEST_R0 = 0.01, 100.0
_MOST_MISPRICING = 0.01


def cautions(problem: Problem, schedule: Schedule, growth_rate: float) -> list[str]:
    """Sentences on doubtful units, fitted costs, and a left-out part that outgrows the plan."""
    found = [_units(problem.own), _left_out(problem, growth_rate)]
    found += [_fitted(problem, schedule, name) for name in problem.levers]
    return [sentence for sentence in found if sentence]


def _fitted(problem: Problem, schedule: Schedule, name: str) -> str | None:
    levers = problem.levers[name]
    if not (fit := levers.fit):
        return None
    note = (
        f"The {name} cost is fitted to {len(fit.levels)} points, with a root-mean-square "
        f"error of {fit.rms_error:.3g} and a largest error of {fit.max_error:.3g}."
    )
    if fit.straight is None:
        return note
    ends = problem.period_ends
    shares = np.diff(ends, prepend=0) / ends[-1] if len(ends) > 1 else np.ones(1)
    efforts = [each[name][levers.owner] for each in schedule]
    fitted, straight = (
        shares @ [curve.at(effort)[effort > 0].sum() for effort in efforts]
        for curve in (levers.item_curve, fit.straight)
    )
    note += (
        f" The plan's {name} costs {fitted:,.6g} by that curve, and {straight:,.6g} by straight "
        "lines between the points."
    )
    if abs(straight - fitted) <= _MOST_MISPRICING * fitted:
        return note
    return (
        f"{note} Warning: these differ by more than {_MOST_MISPRICING:.0%}. If the points are a "
        f"price list, set `{name}.shape: linear`."
    )


def doubts(problem: Problem, growth_rate: float) -> list[str]:
    """Reasons to distrust a plan's verdict: the mixing, the units, or a left-out part."""
    found = mixing_caution(problem), _units(problem.own), _left_out(problem, growth_rate)
    return [sentence for sentence in found if sentence]


def mixing_caution(problem: Problem) -> str | None:
    """A doubt about the model as a whole, which is the same for every plan."""
    if problem.model.mixing.model != "contacts":
        return None
    return head_count_warning(problem.network, problem.own.local_r0())


def _units(case: Case) -> str | None:
    if case.settings.disease.r0 is not None or _is_plausible(_rough_r(case)):
        return None
    if _is_plausible(r0 := case.basic_reproduction_number()):
        return None
    return (
        f"The uncontrolled network has a basic reproduction number of {r0:.3g}. The weights, beta "
        "and delta may be in different units. Check the network's `scale`, or give "
        "`disease: {r0: 2.5}` to scale beta to a reproduction number that you choose."
    )


def _is_plausible(r0: float) -> bool:
    # With no cycle, R says nothing about the weights.
    return r0 == 0 or _LOWEST_R0 <= r0 <= _HIGHEST_R0


def _rough_r(case: Case) -> float:
    """The uncontrolled R to within a small factor, from four generations of the power method."""
    table = case.linear(False).next_generation
    pattern, vector, gains = table.pattern, np.ones(table.pattern.size), []
    steps = 1 + passive_depth(pattern.columns, pattern.rows, table.passive)
    for _ in range(4 * steps):
        vector = pattern.inflow(table.coefficients * vector[pattern.columns]) / table.outflow
        gains.append(vector.max())
        vector /= gains[-1] or 1
    return float(np.sqrt(np.prod(gains[2 * steps :])))


def _left_out(problem: Problem, growth_rate: float) -> str | None:
    part = problem.network.left_out
    if part is None or part.nodes.empty:
        return None
    try:
        case = build_case(part, problem.model, problem.own.beta_factor)
    except EpicordonError as error:
        return f"The part that `components: largest` left out could not be checked. {error}"
    growth = case.linear().table.enclose().upper
    if growth <= growth_rate + 1e-9 * problem.rate_unit:
        return None
    return (
        f"The part that `components: largest` left out grows faster ({growth:.4g}) than the rest "
        f"does under this plan ({growth_rate:.4g}). Use `components: all` to plan for it too."
    )
