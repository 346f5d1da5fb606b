"""Read a user's own plan, and hold it to the limits that the optimal plans keep."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.errors import EpicordonError
from epicordon.base.spreadsheet import defused
from epicordon.evidence.limits import broken_limit
from epicordon.evidence.own_plans.draft import Draft
from epicordon.evidence.own_plans.entries import HEADINGS, entries_of
from epicordon.ingest.faults import names_a_file_option
from epicordon.ingest.loading import opened_table
from epicordon.model.levers import KINDS, ResourceLevers
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.plan import Plan
from epicordon.settings.network import FileOptions


class OwnPlan(NamedTuple):
    schedule: Schedule
    notes: list[str]


def read_plan(problem: Problem, plan: Any) -> OwnPlan:
    """The plan in a table, a `Plan` or a list of these. `problem` must price every item."""
    drafts, periods = {name: Draft(problem, name) for name in KINDS}, set()
    for part in _tables(problem, plan):
        try:
            with opened_table(part, FileOptions(header=True), HEADINGS, "the plan") as table:
                for entries in entries_of(table, problem):
                    drafts[entries.resource].enter(table, entries)
                    if not KINDS[entries.resource].protecting:
                        periods |= set(np.unique(np.nan_to_num(entries.periods, nan=-1)))
                table.summary.facts = table.summary.about(table.title)
                table.summary.log()
        except EpicordonError as error:
            raise EpicordonError(_for_a_plan(str(error))) from None
    rows = {name: drafts[name].efforts() for name in problem.levers}
    count = len(problem.period_ends)
    schedule = [{name: x[period] for name, x in rows.items()} for period in range(count)]
    if fault := broken_limit(problem, schedule):
        raise EpicordonError(fault)
    notes = []
    if rescaled := [name for name, draft in drafts.items() if draft.rescaled]:
        notes.append(
            f"The plan's {' and '.join(rescaled)} started from other weights or rates. Each action "
            "keeps its share, or for correction its added rate, and is priced anew."
        )
    if count > 1 and periods == {0}:
        notes.append(
            "The plan sets levels for period 0 alone, so they are lifted after it. Leave `period` "
            "blank to hold a level throughout."
        )
    return OwnPlan(schedule, notes)


def _for_a_plan(message: str) -> str:
    if names_a_file_option(message):
        return f"{message}\nA plan's file takes no such key: save the table as a plain CSV instead."
    return message


def _tables(problem: Problem, plan: Any) -> Iterator[Any]:
    for part in plan if isinstance(plan, list | tuple) else [plan]:
        if isinstance(part, Plan):
            yield from _actions(problem, part)
        elif isinstance(part, str | os.PathLike | pd.DataFrame):
            yield part
        else:
            raise EpicordonError(
                f"A plan cannot be a {type(part).__name__}. Give a DataFrame, a file's path, a "
                "Plan, or a list of these."
            )


def _actions(problem: Problem, plan: Plan) -> Iterator[pd.DataFrame]:
    """A solved plan as tables that say what each action started from."""
    periods = plan.levers["period"].nunique()
    if periods > 1 and periods != len(problem.period_ends):
        raise EpicordonError(
            f"The plan has {periods} periods, and the model has {len(problem.period_ends)}. Give "
            "the `schedule` and the horizon that it was made for."
        )
    for name, by_item in _by_item(plan).items():
        rows, levers = plan.levers[plan.levers["resource"] == name], problem.levers.get(name)
        if periods > 1:
            yield rows
        elif levers and levers.grouping.shared and _has_these_levers(plan, rows, levers):
            yield rows.drop(columns="period")
        else:
            yield by_item


def _by_item(plan: Plan) -> dict[str, pd.DataFrame]:
    """What a plan of one period does to each edge and node, whatever its levers were."""
    cut, nodes = plan.edges[plan.edges["allowed"] != plan.edges["weight"]], plan.nodes
    traffic = {end: cut[end].map(defused) for end in ("source", "target")}
    traffic |= {"uncontrolled": cut["weight"], "planned": cut["allowed"]}
    return {
        "traffic": pd.DataFrame(traffic).assign(resource="traffic"),
        "prevention": nodes[["node", "beta", "uncontrolled_beta"]],
        "correction": nodes[["node", "delta", "uncontrolled_delta"]],
        "distancing": nodes[["node", "distancing"]],
        "vaccination": nodes[["node", "doses"]],
    }


def _has_these_levers(plan: Plan, rows: pd.DataFrame, levers: ResourceLevers) -> bool:
    """`source`, `target` and `node` name their levers alike, so the routes must agree too."""
    names, edges = pd.Index(levers.names.to_pandas()), levers.grouping.network.edges
    touched = rows[rows["level"] != 1] if levers.grouping.by else rows
    if not names.is_unique or not touched["lever"].isin(names).all():
        return False
    ends = ["source", "target"]
    if not levers.grouping.by or not plan.edges[ends].equals(edges[ends]):
        return True
    shares = touched.set_index("lever")["level"].reindex(names, fill_value=1.0).to_numpy()
    kept = np.exp(levers.members(levers.grouping.network) @ np.log(shares))
    return np.allclose(kept * plan.edges["weight"], plan.edges["allowed"], rtol=1e-9, atol=0)
