"""What plans and simple policies achieve, as the rows of the page's tables."""

import math
from typing import Any

import pandas as pd

from epicordon.report.figures.sweep import evenly, featured, grid_values, policy_colours, solved
from epicordon.report.page.results import NO_ACTION, Results
from epicordon.report.vocabulary import (
    ALARM,
    MUTED,
    RESOURCE_NAMES,
    Row,
    estimate,
    number,
    percent,
    point_title,
)

Score = dict[str, Any]

_STATES = {1: ("bad", "Spreads"), 0: ("level", "Stops growing"), -1: ("good", "Dies out")}


def score(results: Results, name: str, figures: Row) -> Score:
    """The figures of a plan or a policy, with `shown`, `tone`, `state`, `pace` and `peak_date`."""
    row, units = results.with_people(name, figures), results.units
    figure = row[results.problem.objective.figure]
    row |= {
        "figure": figure,
        "shown": shown(results, figure),
        "tone": "open",
        "state": "",
        "pace": "",
    }
    if not results.responds and not math.isnan(side := results.side(row)):
        row["tone"], row["state"] = _STATES[int(side)]
        row["pace"] = units.pace(row["growth_rate"]) if side and row["growth_rate"] else ""
    row["peak_date"] = ""
    if results.horizon and (time := row["peak_time"]) >= 0:
        row["peak_date"] = units.date(time) if time else "at the start"
        row["peak_date"] += ", rising" * results.is_rising(row)
    return row


def shown(results: Results, figure: float) -> str:
    """A value of the objective."""
    threshold = results.problem.objective.threshold
    if threshold is None:
        return estimate(figure)
    if abs(figure - threshold) <= results.tolerance:
        return number(threshold)
    # Rounding must not carry a figure onto the threshold.
    return number(figure, 6 if number(figure) == number(threshold) else 3)


def plan_scores(results: Results, most: int) -> list[Score]:
    """The plans to list, in order of money: an even selection, and the headline plan."""
    sweep = results.outcomes.sweep
    rows = sweep.loc[sweep["budget"].fillna(sweep["spent"]).sort_values(kind="stable").index]
    kept = set(rows["plan"].iloc[evenly(len(rows), most)])
    kept |= set() if results.headline is None else {results.headline["plan"]}
    plans = []
    for plan in rows[rows["plan"].isin(kept)].to_dict("records"):
        costs = {name: plan[f"{name}_cost"] for name in RESOURCE_NAMES}
        words = {"title": results.units.plan_title(plan), "notes": plan["note"].splitlines()}
        shares = {name: cost / plan["spent"] for name, cost in costs.items() if cost > 0}
        plans.append(score(results, plan["plan"], plan) | words | {"shares": shares})
    return plans


def contenders(results: Results, plan: Score) -> list[Score]:
    """The plan, then the simple policies with its money from the best down, then no action."""
    table, colours = results.outcomes.comparison, policy_colours(results.outcomes)
    own = [] if table is None else table[table["plan"] == plan["plan"]].to_dict("records")
    stored = {row["policy"]: row for row in own}
    rivals = [
        score(results, policy, row) | {"colour": colours[policy]}
        for policy, row in stored.items()
        if policy not in ("optimal", NO_ACTION)
    ]
    alone = score(results, NO_ACTION, results.no_action.overall)
    rows = [
        {**stored.get("optimal", {}), **plan, "label": "This plan", "colour": colours["optimal"]},
        *sorted(rivals, key=lambda row: row["figure"]),
        {**stored.get(NO_ACTION, {}), **alone, "label": "No action", "colour": ALARM},
    ]
    return [row | {"bar": row["infections"] / (alone["infections"] or 1)} for row in rows]


def case_scores(results: Results, cases: pd.DataFrame) -> list[tuple[Score, Score]]:
    """Each case with the plan, and with no action."""
    pairs = zip(cases.to_dict("records"), results.no_action.cases.to_dict("records"), strict=True)
    return [(score(results, "", under), score(results, "", alone)) for under, alone in pairs]


def threshold_costs(results: Results) -> list[Score]:
    """What reaching the threshold costs each policy, the cheapest first."""
    table = results.outcomes.threshold
    if table is None or len(table) <= 1:
        return []
    if results.threshold_status in ("failed", "undecided"):
        table = table[table["policy"] != "optimal"]
    if results.threshold_status == "feasible":
        table = table.assign(
            label=table["label"].mask(table["policy"] == "optimal", "Best plan found")
        )
    colours, highest = policy_colours(results.outcomes), table["cost"].max()
    return [
        {
            "label": row["label"],
            "colour": colours.get(row["policy"], MUTED),
            "cost": row["cost"],
            "extra": "" if row["policy"] == "optimal" else extra(row["cost"], row["least_cost"]),
            "bar": row["cost"] / highest if row["cost"] > 0 else 0,
        }
        for row in table.sort_values("cost", kind="stable").to_dict("records")
    ]


def extra(value: float, reference: float) -> str:
    """How a cost or a count compares with that of the plan."""
    if not (reference > 0 and value > 0):
        return ""
    ratio = value / reference
    if abs(ratio - 1) < 1e-4:
        return "the same"
    if ratio >= 3:
        return f"{number(ratio, 2)} times"
    return f"{percent(abs(ratio - 1))} {'more' if ratio > 1 else 'less'}"


def grid_scores(results: Results) -> list[Score]:
    """Each point of a grid: its result for the featured question, and the price of containment."""
    sweep, points = results.sweep, []
    if not sweep["point"].any():
        return []
    values, first = (
        grid_values(sweep),
        featured(sweep[sweep["point"] == sweep["point"].iloc[0]], results.featured_budget),
    )
    asked = None if first is None else first["plan"].rpartition("/")[2]
    for place, (_, rows) in enumerate(sweep.groupby("point", sort=False)):
        same = rows[rows["plan"].str.rpartition("/")[2] == asked]
        point: Score = {"title": point_title(values.loc[rows.index[0]].to_dict())}
        point |= {"plan": score(results, "", same.iloc[0]) if len(same) else None}
        if not results.responds:
            point |= _price(results, rows if place else results.outcomes.sweep)
        points.append(point)
    return points


def _price(results: Results, plans: pd.DataFrame) -> Score:
    """The cheapest of the plans that stops the growth, and whether it is proven the cheapest."""
    stopping = [row for row in solved(plans).to_dict("records") if results.side(row) <= 0]
    if not stopping:
        return {"price": None, "proven": False}
    least = min(stopping, key=lambda row: row["spent"])
    sought = least["target"] == results.problem.objective.threshold and least["status"] == "optimal"
    return {"price": least["spent"], "proven": sought or least["spent"] == 0}
