"""What simple policies achieve with the optimal plans' money, and what containment costs them."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.evidence.findings import Findings
from epicordon.evidence.limits import broken_limit
from epicordon.evidence.policies.greedy import choices_of
from epicordon.evidence.policies.modes import Propagator
from epicordon.evidence.policies.rules import LABELS, simple_policies
from epicordon.evidence.policies.scoring import OutbreakScorer, SpectralScorer
from epicordon.evidence.policies.search_size import BRIEF, search_notes, search_size
from epicordon.evidence.policies.tuning import Tuner
from epicordon.evidence.scores import OPTIMAL, SCORES, beside, costs_of, scored
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.plan import Plan
from epicordon.program.program import Limits
from epicordon.settings.simulation import Simulation

log = logging.getLogger(__name__)

Row = dict[Any, Any]

_REPLAY = [f"infections_{part}" for part in ("mean", "low", "median", "high")]
_NUMBERS = ["budget", "target", *SCORES, *OPTIMAL, "lower_bound", "threshold_cost"]
_TYPES = dict.fromkeys(["policy", "label", "plan", "objective"], str) | dict.fromkeys(
    [*_NUMBERS, *_REPLAY, "extinct", "repeats"], float
)


def compare(
    problem: Problem,
    sweep: pd.DataFrame,
    read_plan: Callable[[str], Plan] | None = None,
    simulation: Simulation | None = None,
) -> Findings:
    """Give each policy the budget of each solved plan in the sweep, or what its target cost.

    For infections, `read_plan` gives a plan by its name, and `simulation` sets the replays.
    """
    solved = sweep[sweep["status"] != "failed"]
    plans = solved.assign(budget=solved["budget"].fillna(solved["spent"])).to_dict("records")
    notes = search_notes(problem)
    if problem.objective.threshold is None:
        found = _responses(problem, plans, read_plan, simulation, notes)
    else:
        found = _preparations(problem, plans, notes)
    rows = [
        {key: plan[key] for key in ("plan", "budget", "target")}
        | {"policy": name, "label": LABELS[name], "objective": problem.model.objective}
        | beside(plan)
        | scores
        for name, plan, scores in (found if plans else ())
    ]
    table = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
    return Findings(table, list(dict.fromkeys(notes)) + _beaten_notes(problem, table))


def _preparations(
    problem: Problem, plans: list[Row], notes: list[str]
) -> Iterator[tuple[str, Row, Row]]:
    size, matrix = search_size(problem), Propagator(problem.linear(problem.model.objective))
    figure, threshold = problem.objective.figure, problem.objective.threshold
    if (count := choices_of(problem)) > size.greedy_rounds:
        notes.append(
            f"The greedy policy ranks its {count:,} possible actions in {size.greedy_rounds} "
            "rounds: one at a time at first, then in growing batches."
        )

    def row_for(schedule: Schedule, start: Floats | None) -> Row:
        if size is BRIEF and figure == "growth_rate":
            # The other figures would take longer than the whole search.
            return costs_of(problem, schedule) | {figure: problem.growth(schedule[0], start).upper}
        return scored(problem, schedule, start)

    for policy in simple_policies(problem, matrix, size):
        log.info("Tuning the policy %r", LABELS[policy.name])
        scorer = SpectralScorer(problem, matrix, size.tolerance)
        tuner = Tuner(problem, policy, scorer, size)
        tuned = tuner.best_along([plan["budget"] for plan in plans])
        costs = []
        if containing := tuner.at_threshold(tuned, scorer.exact):
            costs.append(costs_of(problem, tuner.schedule(containing))["spent"])
            tuned = [tuner.or_like(allocation, [containing]) for allocation in tuned]
        rows = [row_for(each, scorer.log_vector(each)) for each in map(tuner.schedule, tuned)]
        costs += [row["spent"] for row in rows if row[figure] <= threshold]
        for plan, row in zip(plans, rows, strict=True):
            yield policy.name, plan, row | {"threshold_cost": min(costs, default=math.nan)}


def _responses(
    problem: Problem,
    plans: list[Row],
    read_plan: Callable[[str], Plan] | None,
    simulation: Simulation | None,
    notes: list[str],
) -> Iterator[tuple[str, Row, Row]]:
    # Imported here, since the other objectives have no use for the integrators.
    from epicordon.evidence.policies.responses import lowest_r, response_policies
    from epicordon.evidence.simulation.replay import replay, schedule_of

    def followed(schedule: Schedule) -> Row:
        runs = replay(problem, schedule, simulation) if simulation else {}
        return scored(problem, schedule) | runs

    def if_allowed(name: str, plan: Row, schedule: Schedule) -> Iterator[tuple[str, Row, Row]]:
        """Doses that are given as they come may fail to meet a minimum in time."""
        fault = broken_limit(problem, schedule)
        if costs_of(problem, schedule)["spent"] > plan["budget"] * (1 + 1e-9):
            fault = "Its minimum coverage costs more than the budget."
        if fault:
            notes.append(f"The policy {LABELS[name]!r} is left out {_at(plan)}. {fault}")
        else:
            yield name, plan, followed(schedule)

    if read_plan:
        yield from (
            ("optimal", p, followed(schedule_of(problem, read_plan(p["plan"])))) for p in plans
        )
    untouched = followed(problem.constant(problem.no_effort()))
    yield from (("none", plan, untouched) for plan in plans)
    size, model, scorer = search_size(problem), problem.model, OutbreakScorer(problem)
    for policy in response_policies(problem):
        log.info("Tuning the policy %r", LABELS[policy.name])
        tuner = Tuner(problem, policy, scorer, size)
        for plan in plans:
            yield from if_allowed(policy.name, plan, tuner.schedule(tuner.best(plan["budget"])))
    for plan in plans:
        log.info("Solving for the lowest R at %s", plan["plan"])
        limits = Limits(model.max_iterations, time.monotonic() + (model.time_limit or math.inf))
        try:
            schedule, decision = lowest_r(problem, plan["budget"], limits)
        except EpicordonError as error:
            notes.append(f"The plan with the lowest R is left out {_at(plan)}. {error}")
            continue
        if decision.status != "optimal":
            notes.append("The plan with the lowest R has the lowest found, which is not proven.")
        yield from if_allowed("lowest_r", plan, schedule)


def _at(plan: Row) -> str:
    return f"at a budget of {plan['budget']:,.10g}"


def _beaten_notes(problem: Problem, table: pd.DataFrame) -> list[str]:
    """Only a plan that is not proven optimal can be beaten. If one is, say so."""
    figure, label = problem.objective.figure, problem.objective.label
    own, optimal = table[figure], table[f"optimal_{figure}"]
    unit = problem.rate_unit if problem.model.objective == "growth" else optimal
    better = table.assign(own=own, optimal=optimal)[own < optimal - 1e-6 * unit]
    return [
        f"The policy {row.label!r} beats the plan {row.plan}, which is not proven to be the best: "
        f"{label} {row.own:,.6g} against {row.optimal:,.6g}."
        for row in better.sort_values("own").drop_duplicates("plan").itertuples()
    ]
