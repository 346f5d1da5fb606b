"""One outbreak, simulated without a plan and under each plan."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.evidence.findings import Findings
from epicordon.evidence.simulation.experiment import Experiment, experiment_for
from epicordon.evidence.simulation.replay import schedule_of
from epicordon.evidence.simulation.runs import Runs, band
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.outbreak import rough_curves, run_outbreak
from epicordon.planning.plan import Plan
from epicordon.settings.simulation import Simulation

log = logging.getLogger(__name__)

_FIGURES = ("infections", "unweighted_infections", "peak", "peak_time")


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulated(Findings):
    """`table` has the curves. The other two have rows only for a simulation in people."""

    totals: pd.DataFrame
    places: pd.DataFrame


class _Tables(NamedTuple):
    curves: pd.DataFrame
    totals: pd.DataFrame
    places: pd.DataFrame


def simulate(
    problem: Problem, plans: Iterable[tuple[str, Plan]], settings: Simulation
) -> Simulated:
    """The deterministic and the stochastic outbreak in each case. `plans` is read one at a time."""
    experiment, nothing = experiment_for(problem, settings), problem.constant(problem.no_effort())
    notes, parts, without = [*experiment.notes], [], {}
    usual: dict[str, int] = {}

    def run(name: str, case: str, schedule: Schedule) -> _Tables:
        log.info("Simulating the plan %r%s", name, f" in the case {case!r}" if case else "")
        repeats, remarks = experiment.repeats(case, schedule, settings.repeats)
        if case not in usual:
            usual[case] = repeats
            notes.extend(remarks)
        elif repeats:
            # So that the bands can be compared, a plan gets as many runs as doing nothing.
            repeats = usual[case]
        elif usual[case]:
            notes.extend(f"Plan {name}: {remark}" for remark in remarks)
        nodes = problem.cases[case][0].network.nodes["node"]
        return _simulated(experiment, case, schedule, nodes, repeats, settings.random_seed)

    for case in problem.cases:
        without[case] = run("none", case, nothing)
        growth_rate = problem.linear("growth", case).enclose(nothing[0]).upper
        parts.append(_labelled(without[case], "none", None, None, case, growth_rate))
    for name, plan in plans:
        schedule = schedule_of(problem, plan)
        acts = any(effort.any() for efforts in schedule for effort in efforts.values())
        growth_rates = dict(zip(plan.cases["case"], plan.cases["growth_rate"], strict=True))
        for case in problem.cases:
            found = run(name, case, schedule) if acts else without[case]
            growth_rate = growth_rates.get(case, plan.growth_rate)
            parts.append(_labelled(found, name, plan.budget, plan.target, case, growth_rate))
    networks = [problem.cases[case][0].network for case, repeats in usual.items() if repeats]
    if not experiment.in_people and any((n.sources == n.targets).any() for n in networks):
        notes.append(
            "In the stochastic process a node is either infected or not, so contact inside a node "
            "has no effect there. Only the mean-field curve shows it."
        )
    curves, totals, places = (
        pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)
    )
    facts = {
        "infected": experiment.first_ids,
        "unit": "people" if experiment.in_people else "nodes",
    }
    return Simulated(curves, list(dict.fromkeys(notes)), facts, totals=totals, places=places)


def _simulated(
    experiment: Experiment, case: str, schedule: Schedule, nodes: pd.Series, repeats: int, seed: int
) -> _Tables:
    timeline, times = experiment.timelines[case], experiment.times(case)
    start, kept = timeline.periods[0], experiment.kept(case, schedule)
    mean = run_outbreak(timeline, kept, times) if experiment.in_people else None
    curves = mean.curves if mean else rough_curves(timeline, kept, times)
    runs = experiment.sample(case, schedule, repeats, seed) if repeats else Runs({}, {}, {})
    infected, everybody = runs.curves.get("infected"), start.people.sum()
    extinct = np.full(len(times), np.nan) if infected is None else (infected == 0).mean(axis=1)
    over_time = {
        "time": times,
        "mean_field": np.minimum(curves.infected / everybody, 1),
        **band("stochastic", None if infected is None else infected / everybody),
        "extinct": extinct,
        "repeats": repeats,
        "infectious": curves.infectious if mean else np.nan,
        **band("infectious", runs.curves.get("infectious")),
        "infections": curves.weighted_infections if mean else np.nan,
        **band("infections", runs.curves.get("infections")),
    }
    places = {"node": nodes.array, "population": start.people} | dict.fromkeys(_FIGURES, np.nan)
    totals: dict[str, Any] = dict.fromkeys(_FIGURES, np.nan)
    if mean:
        weighted = start.severity * mean.infections
        by_node = weighted, mean.infections, mean.node_peaks, mean.node_peak_times
        overall = weighted.sum(), mean.infections.sum(), mean.peak, mean.peak_time
        places.update(zip(_FIGURES, by_node, strict=True))
        totals.update(zip(_FIGURES, overall, strict=True))
    for key in ("infections_mean", "peak_mean", "reached"):
        places[key] = runs.places.get(key, np.nan)
    for key in ("infections", "peak", "peak_time"):
        totals |= band(key, runs.totals.get(key))
    totals |= {"extinct": extinct[-1], "repeats": repeats}
    rows = slice(None if mean else 0)
    return _Tables(
        pd.DataFrame(over_time), pd.DataFrame([totals])[rows], pd.DataFrame(places)[rows]
    )


def _labelled(
    tables: _Tables,
    plan: str,
    budget: float | None,
    target: float | None,
    case: str,
    growth_rate: float,
) -> _Tables:
    labels = pd.DataFrame({"plan": [plan], "budget": budget, "target": target})
    labels = labels.astype({"budget": float, "target": float})
    labels["case"] = pd.array([case or None], dtype=str)
    curves = labels.assign(growth_rate=growth_rate).merge(tables.curves, how="cross")
    return _Tables(curves, *(labels.merge(table, how="cross") for table in tables[1:]))
