"""A plan as a list of things to do."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from epicordon.base.arrays import Floats, sum_by
from epicordon.base.atomic import atomic
from epicordon.base.spreadsheet import defused
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem
from epicordon.network.network import scale_of
from epicordon.planning.plan import Plan
from epicordon.report.names import first_items, is_grouped, lever_names, plain_names

_NUMBERS = ["uncontrolled", "planned", "ratio", "cost"]
_TYPES = {"resource": str, "row": int, "period": int} | dict.fromkeys(
    [*_NUMBERS, "coverage"], float
)


def list_actions(problem: Problem, plan: Plan) -> pd.DataFrame:
    """A row for each lever and period that the plan touches: by period, the largest cost first.

    `row` is the lever's place among those of its resource, so `problem` must be the plan's own.
    """
    parts = [_touched(levers, plan) for levers in problem.levers.values()]
    if not parts:
        return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)
    actions = pd.concat(parts, ignore_index=True)
    return actions.iloc[np.lexsort((-actions["cost"], actions["period"]))].reset_index(drop=True)


def strengths(actions: pd.DataFrame) -> pd.Series:
    """Each action as a share: of the people dosed, or of what is cut, such as the illness."""
    kept = np.minimum(actions["ratio"], 1 / actions["ratio"])
    return actions["coverage"].fillna(1 - kept)


def period_starts(problem: Problem) -> Floats:
    return np.append(0.0, problem.period_ends[:-1])


def _touched(levers: ResourceLevers, plan: Plan) -> pd.DataFrame:
    stored = plan.levers[plan.levers["resource"] == levers.resource]
    level, cost = (stored[key].to_numpy().reshape(-1, len(levers)) for key in ("level", "cost"))
    idle = levers.shown(np.zeros(len(levers)))
    periods, rows = np.nonzero(level != idle)
    order = np.argsort(first_items(levers, rows), kind="stable")
    periods, rows = periods[order], rows[order]
    before, after, coverage = idle[rows], level[periods, rows], np.nan
    if levers.kind.protecting:
        people = plan.nodes["population"].to_numpy()[levers.items]
        coverage = after / sum_by(levers.owner, people, len(levers))[rows]
    elif not levers.additive:
        before, after = levers.uncontrolled[rows], after * levers.uncontrolled[rows]
    ratio = after / np.where(before > 0, before, np.nan)
    values = (levers.resource, rows, periods, before, after, ratio, cost[periods, rows], coverage)
    return pd.DataFrame(dict(zip(_TYPES, values, strict=True)))


class ActionSheets:
    """Writes the plans of one problem as CSV files that are safe to open in a spreadsheet."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ids = problem.network.nodes["node"].map(defused).to_numpy(object)
        self._names = plain_names(problem.network).map(defused).to_numpy(object)

    def write(self, plan: Plan, path: Path) -> None:
        with atomic(path) as scratch:
            scratch.write_bytes(self.csv(list_actions(self._problem, plan)))

    def csv(self, actions: pd.DataFrame) -> bytes:
        problem, network = self._problem, self._problem.network
        source, target, node, name, lever = np.full((5, len(actions)), None)
        unscaled = np.full(len(actions), np.nan)
        for resource, levers in problem.levers.items():
            own = (actions["resource"] == resource).to_numpy()
            rows = actions["row"].to_numpy()[own]
            items, name[own] = (
                first_items(levers, rows),
                lever_names(problem, resource, rows, self._names),
            )
            if levers.grouping.shared:
                lever[own] = [defused(text) for text in levers.names.take(rows).to_pylist()]
                # A group's name is not made from the nodes' names, which are safe already.
                if is_grouped(problem, resource):
                    name[own] = lever[own]
            elif levers.grouping.by is None:
                node[own] = self._ids[items]
            else:
                source[own] = self._ids[network.sources[items]]
                target[own] = self._ids[network.targets[items]]
                unscaled[own] = actions["planned"].to_numpy()[own] / scale_of(network)
        period = actions["period"].to_numpy()
        times = {
            "start": period_starts(problem)[period],
            "end": problem.period_ends[period],
        }
        table = {"resource": actions["resource"], "source": source, "target": target, "node": node}
        table |= {
            "name": name,
            **actions[_NUMBERS],
            "unscaled": unscaled,
            "lever": lever,
            "period": period,
        }
        table |= (
            times if problem.model.schedule else dict.fromkeys(times, np.full(len(actions), None))
        )
        table["coverage"] = actions["coverage"]
        return spreadsheet(table)


def spreadsheet(columns: dict[str, Any]) -> bytes:
    """A CSV file with empty cells for NaN. Its text must be defused already."""
    # Without the byte-order mark, Excel reads accents in the machine's legacy encoding.
    file = io.BytesIO()
    file.write(b"\xef\xbb\xbf")
    table = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
    pyarrow.csv.write_csv(pa.table(table), file)
    return file.getvalue()
