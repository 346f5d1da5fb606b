"""The tables that the reader sorts and searches: their columns, and each plan's rows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.report.actions import period_starts, strengths
from epicordon.report.names import lever_names
from epicordon.report.page.results import NO_ACTION, Results
from epicordon.report.page.tally import Tally
from epicordon.report.vocabulary import STRENGTH_NAMES, capital, clipped, estimate


class Column(NamedTuple):
    key: str
    heading: str
    unit: str = ""
    format: str = "number"
    wide: bool = False
    """Whether a phone leaves it out."""


class Listing(NamedTuple):
    title: str
    noun: str
    columns: list[Column]


def listings(results: Results) -> dict[str, Listing]:
    """Orders are listed where they differ from places and routes: shared levers, and schedules."""
    problem, cost = results.problem, Column("cost", "Cost", results.units.money)
    found = {}
    if problem.model.schedule or any(each.grouping.shared for each in problem.levers.values()):
        columns = [Column("name", "Where", format="text"), Column("order", "Order", format="text")]
        columns += [Column("start", "From", results.units.time or "time")] * bool(
            problem.model.schedule
        )
        found["orders"] = Listing(
            "Orders", "order", [*columns, Column("share", "Share", format="percent"), cost]
        )
    found["places"] = Listing("By place", "place", _place_columns(results, cost))
    if "traffic" in problem.levers:
        unit = "as in the input"
        columns = [
            Column("name", "Route", format="text"),
            Column("before", "Traffic now", unit, wide=True),
            Column("after", "Allowed", unit),
            Column("share", "Cut", format="percent"),
        ]
        found["routes"] = Listing("By route", "route", [*columns, cost])
    return found


def _place_columns(results: Results, cost: Column) -> list[Column]:
    levers, units = results.problem.levers, results.units
    people = "population" in results.network.nodes
    columns = [Column("name", "Place", format="text")]
    columns += [Column("population", "People", format="estimate", wide=True)] * people
    for name in levers:
        if name == "vaccination":
            columns.append(Column("doses", "Doses", format="estimate", wide=len(levers) > 1))
        columns.append(Column(name, STRENGTH_NAMES[name], format="percent"))
        if name == "traffic" and people:
            columns.append(
                Column("removed_per_head", "Traffic lost", "per 1,000 people", wide=True)
            )
    if results.horizon:
        outcome = capital(units.outcome)
        columns.append(Column("without", outcome, "with no action", "estimate", wide=True))
        columns.append(Column("infections", outcome, "with the plan", "estimate", len(levers) > 1))
    if list(levers) == ["vaccination"] and units.money == "doses":
        return columns
    return [*columns, *[Column("cost_per_head", "Per head", units.money, wide=True)] * people, cost]


def listed_rows(results: Results, name: str, tally: Tally) -> dict[str, pd.DataFrame]:
    """Every row of each listing, the largest cost first."""
    places = tally.places.assign(node=np.arange(len(results.names)))
    places[["removed", "removed_per_head"]] /= results.scale
    if results.horizon:
        places["without"] = results.infections_by_place(NO_ACTION, None)
        places["infections"] = results.infections_by_place(name, tally.plan)
    rows: dict[str, Any] = {"places": places.iloc[np.lexsort((results.rank, -places["cost"]))]}
    wanted = listings(results)
    if "routes" in wanted:
        routes = tally.routes
        rows["routes"] = routes.assign(**routes[["before", "after"]] / results.scale)
    if "orders" in wanted:
        rows["orders"] = tally.actions.sort_values("cost", ascending=False, kind="stable")
    return rows


def order_rows(results: Results, actions: pd.DataFrame) -> pd.DataFrame:
    """Some of a plan's actions, in words."""
    names = np.empty(len(actions), dtype=object)
    for resource in results.problem.levers:
        own = (actions["resource"] == resource).to_numpy()
        names[own] = lever_names(
            results.problem, resource, actions["row"].to_numpy()[own], results.names
        )
    orders = [
        f"{estimate(planned)} doses" if resource == "vaccination" else STRENGTH_NAMES[resource]
        for resource, planned in zip(actions["resource"], actions["planned"], strict=True)
    ]
    table = {"name": [clipped(name, 120) for name in names], "order": orders}
    table |= {"start": period_starts(results.problem)[actions["period"]]}
    return pd.DataFrame(
        table | {"share": strengths(actions).to_numpy(), "cost": actions["cost"].to_numpy()}
    )
