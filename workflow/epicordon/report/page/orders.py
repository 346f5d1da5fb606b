"""What a plan orders, what that costs and on whom it falls, in words."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epicordon.base.wording import counted
from epicordon.report.actions import period_starts, strengths
from epicordon.report.names import Texts, lever_names, lever_noun
from epicordon.report.page.results import Results
from epicordon.report.page.tally import Tally
from epicordon.report.units import DOSE_EQUIVALENTS
from epicordon.report.vocabulary import STRENGTH_NAMES, clipped, estimate, percent, some_named

MOST_PERIODS = 60
_NAMED = 3
_VERBS = {
    "prevention": "Cut the risk of infection",
    "correction": "Shorten the illness",
    "distancing": "Cut contacts",
}


class Order(NamedTuple):
    resource: str
    text: str
    largest: str
    """The places or routes that take most of its money."""
    cost: float


def orders(results: Results, tally: Tally) -> list[Order]:
    """One for each resource that the plan uses, the largest spending first."""
    found = [
        _order(results, tally, str(resource), actions)
        for resource, actions in tally.actions.groupby("resource")
    ]
    return sorted(found, key=lambda order: -order.cost)


def timetable(results: Results, tally: Tally) -> list[dict[str, Any]]:
    """The first periods of a schedule in which the plan does something, with its orders."""
    starts, ends = period_starts(results.problem), results.problem.period_ends
    return [
        {
            "span": results.units.span(starts[period], ends[period]),
            "cost": rows["cost"].sum(),
            "orders": [
                _order(results, None, str(resource), actions)
                for resource, actions in rows.groupby("resource")
            ],
        }
        for period, rows in islice(tally.actions.groupby("period"), MOST_PERIODS)
    ]


def dose_price(results: Results) -> str:
    """How doses enter a cost that counts more than doses, or nothing if it does not."""
    model, units = results.problem.model, results.units
    if model.vaccination is None or units.money == "doses":
        return ""
    if units.money == DOSE_EQUIVALENTS:
        return "Other measures are priced in doses, and added to the doses given."
    price = model.vaccination.price
    if not isinstance(price, float):
        return "The cost includes the doses, at each place’s own price."
    return f"The cost includes the doses, at {units.cost(price)} each."


def fairness(results: Results, tally: Tally) -> list[dict[str, Any]]:
    """For each resource in use: its strength per head, its extremes, and who is left out."""
    places, rows = tally.places, []
    people = places["population"].to_numpy()
    weights = people if (counts_people := bool(np.isfinite(people).all())) else None
    for resource in results.problem.levers:
        if not (shares := places[resource].to_numpy()).any():
            continue
        none = np.flatnonzero(shares == 0)
        none = none[np.argsort(-people[none], kind="stable")]
        largest = [clipped(name, 40) for name in results.names[none[:_NAMED]]]
        left_out = some_named(largest, len(none))
        if counts_people and len(none):
            left_out += f", with {percent(people[none].sum() / people.sum())} of all people"
        least = np.where(shares > 0, shares, np.inf).argmin()
        extremes = {
            key: (percent(shares[node]), clipped(results.names[node], 40))
            for key, node in (("most", shares.argmax()), ("least", least))
        }
        rows.append(
            {"resource": resource, "label": STRENGTH_NAMES[resource], "left_out": left_out}
            | {"mean": percent(np.average(shares, weights=weights)), **extremes}
        )
    return rows


def _order(results: Results, tally: Tally | None, resource: str, actions: pd.DataFrame) -> Order:
    """Without a tally, the actions are those of one period."""
    problem = results.problem
    levers = actions.assign(strength=strengths(actions)).groupby("row")
    totals = levers.agg(
        cost=("cost", "sum"),
        doses=("planned", "sum"),
        coverage=("coverage", "sum"),
        strongest=("strength", "max"),
        first=("period", "min"),
        last=("period", "max"),
    )
    top, noun = totals.nlargest(_NAMED, ["cost", "strongest"]), lever_noun(problem, resource)
    names = lever_names(problem, resource, top.index.to_numpy(), results.names)
    where, count = counted(len(totals), noun), len(totals)
    at = "on" if "route" in noun else "at"
    timed = tally is not None and problem.model.schedule is not None
    details = [_detail(results, resource, lever, timed) for lever in top.to_dict("records")]
    if resource == "vaccination":
        text = f"Give {estimate(totals['doses'].sum())} doses in {where}"
    elif resource != "traffic":
        text = f"{_VERBS[resource]} in {where}"
    elif tally is None:
        text = f"Limit traffic {at} {where}"
    else:
        if not problem.levers[resource].grouping.shared and not timed:
            routes, count = tally.routes.head(_NAMED), len(tally.routes)
            names, where = _route_names(results, routes), counted(count, "route")
            details = [f"by {percent(share)}" for share in routes["share"]]
        share = percent(tally.traffic_cut)
        text = f"Cut {share} of all traffic{' over the whole time' * timed}, {at} {where}"
    named = [f"{clipped(name, 60)} {detail}" for name, detail in zip(names, details, strict=True)]
    return Order(resource, text, some_named(named, count), float(actions["cost"].sum()))


def _route_names(results: Results, routes: pd.DataFrame) -> Texts:
    joints = np.where(routes["back"].isna(), " → ", " ↔ ").astype(object)
    return results.names[routes["source"]] + joints + results.names[routes["target"]]


def _detail(results: Results, resource: str, lever: dict[Any, Any], timed: bool) -> str:
    start = period_starts(results.problem)[lever["first"]]
    if resource == "vaccination":
        when = f", from {results.units.date(start)}" if timed and start else ""
        return f"{estimate(lever['doses'])} ({percent(lever['coverage'])} coverage{when})"
    if not timed:
        return f"by {percent(lever['strongest'])}"
    span = results.units.span(start, results.problem.period_ends[lever["last"]])
    return f"by up to {percent(lever['strongest'])} ({span})"
