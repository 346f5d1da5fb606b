"""Stored plans and simple policies, replayed in the stochastic model."""

import numpy as np
import pandas as pd

from epicordon.base.errors import EpicordonError
from epicordon.evidence.simulation.experiment import experiment_for
from epicordon.evidence.simulation.runs import band
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.plan import Plan
from epicordon.settings.simulation import Simulation


def schedule_of(problem: Problem, plan: Plan) -> Schedule:
    """The efforts in a plan's table of levers. A lever without a row is untouched."""
    schedule = [problem.no_effort() for _ in problem.period_ends]
    for (name, period), rows in plan.levers.groupby(["resource", "period"]):
        levers = problem.levers[name]
        names, shown = pd.Index(levers.names.to_pandas()), levers.shown(np.zeros(len(levers)))
        # In order if all are there, since two routes can have one name if ids contain an arrow.
        is_whole = names.equals(pd.Index(rows["lever"]))
        places = np.arange(len(names)) if is_whole else names.get_indexer(rows["lever"])
        if (places < 0).any():
            raise EpicordonError(
                f"The plan sets {name} at {rows['lever'].iloc[places.argmin()]!r}, where the "
                "scenario has no such lever. Solve the scenario again."
            )
        touched = shown[places] != rows["level"].to_numpy()
        shown[places] = rows["level"]
        efforts = np.clip(levers.effort_for(shown), 0, levers.reach)
        schedule[period][name][places[touched]] = efforts[places[touched]]
    return schedule


def replay(problem: Problem, schedule: Schedule, settings: Simulation) -> dict[str, float]:
    """The infections by the horizon over random runs, for a scenario with an outbreak.

    Every case gets the same number of runs, and they are pooled.
    """
    experiment = experiment_for(problem, settings.model_copy(update={"duration": None}))
    repeats = min(experiment.repeats(case, schedule, settings.repeats)[0] for case in problem.cases)
    if not repeats:
        return band("infections", None) | {"extinct": np.nan, "repeats": 0}
    infections, alive = [], []
    for case in problem.cases:
        runs = experiment.sample(case, schedule, repeats, settings.random_seed)
        infections.append(runs.totals["infections"])
        alive.append(runs.curves["infected"][-1] > 0)
    extinct = 1 - float(np.mean(alive))
    return band("infections", np.hstack(infections)) | {"extinct": extinct, "repeats": repeats}
