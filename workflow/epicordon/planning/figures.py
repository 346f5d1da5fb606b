"""What a plan achieves, recomputed from its efforts alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats
from epicordon.model.objectives import OBJECTIVES
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.plan import FIGURES, case_table


@dataclass(frozen=True, eq=False)
class Figures:
    overall: dict[str, Any]
    """The worst case's growth rate and R, and the mean of the rest. What does not apply is None."""
    cases: pd.DataFrame
    """A row for each named case."""
    by_node: dict[str, Floats]
    """Columns for the node table, as means over the cases."""


def figures_of(problem: Problem, schedule: Schedule, start: Floats | None = None) -> Figures:
    """The growth rate and R at time 0, and with an outbreak its infections and their peak.

    `start` is a guess at the y of the objective's table.
    """
    rows, by_node, first_row = [], [], 0
    for name in problem.cases:
        row: dict[str, Any] = {"case": name}
        guess = None
        for objective in sorted(("growth", "reproduction"), key=problem.model.objective.__ne__):
            linear = problem.linear(objective, name)
            size = linear.table.pattern.size
            if start is not None and objective == problem.model.objective:
                guess, first_row = start[first_row : first_row + size], first_row + size
            # Where both tables have the same rows, their vectors are alike or the same.
            found = linear.enclose(
                schedule[0], guess if guess is None or len(guess) == size else None
            )
            guess = found.log_vector
            row[OBJECTIVES[objective].figure] = OBJECTIVES[objective].figure_of(found.upper)
        if problem.model.outbreak:
            totals, of_nodes = _outbreak(problem, name, schedule)
            row |= totals
            by_node.append(of_nodes)
        rows.append(row)
    overall = dict.fromkeys(FIGURES) | {
        figure: float((max if figure in FIGURES[:2] else np.mean)([row[figure] for row in rows]))
        for figure in FIGURES
        if figure in rows[0]
    }
    columns = {}
    if by_node:
        means = pd.concat(by_node).groupby(level=0).mean().reindex(problem.network.nodes["node"])
        columns = {str(key): means[key].to_numpy() for key in means}
    return Figures(overall, case_table(rows if problem.model.cases else []), columns)


def _outbreak(
    problem: Problem, case: str, schedule: Schedule
) -> tuple[dict[str, float], pd.DataFrame]:
    # Imported here, since SciPy's integrators take longer to load than a small solve takes.
    from epicordon.planning.outbreak import run_outbreak

    timeline = problem.timelines[case]
    found = run_outbreak(timeline, schedule)
    weighted = timeline.periods[0].severity * found.infections
    totals = {
        "infections": weighted.sum(),
        "unweighted_infections": found.infections.sum(),
        "peak": found.peak,
        "peak_time": found.peak_time,
    }
    nodes = {"infections": weighted, "peak": found.node_peaks, "peak_time": found.node_peak_times}
    return totals, pd.DataFrame(nodes, index=problem.cases[case][0].network.nodes["node"])
