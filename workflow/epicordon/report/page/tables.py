"""The rows of the page's fixed tables, in words."""

import math
from typing import Any

import pandas as pd

from epicordon.plugin.cost import RESOURCES
from epicordon.report.figures.sweep import featured, policy_colours, spread
from epicordon.report.figures.vocabulary import MUTED, number, percent, plan_title
from epicordon.report.page.answer import pace
from epicordon.report.page.results import Results

Row = dict[str, Any]


def chosen_plans(sweep: pd.DataFrame, most: int) -> pd.DataFrame:
    """The plans to list, in order of money: an even selection, and the one to show first."""
    money = sweep["budget"].fillna(sweep["spent"])
    rows = sweep.loc[money.sort_values(kind="stable").index]
    keep = set(rows["plan"].iloc[spread(len(rows), most)])
    if (first := featured(sweep)) is not None:
        keep.add(first["plan"])
    return rows[rows["plan"].isin(keep)]


def plan_rows(results: Results, plans: pd.DataFrame) -> list[Row]:
    """Each plan's summary, with its title, its outcome in words and the shares of its spending."""
    rows: list[Row] = []
    for plan in plans.to_dict("records"):
        row = {str(key): value for key, value in plan.items()}
        row |= {"title": plan_title(plan), **outcome(plan["growth_rate"], results.tolerance)}
        row["notes"] = plan["note"].splitlines() if isinstance(plan["note"], str) else []
        costs = {name: plan[f"{name}_cost"] for name in RESOURCES}
        row["shares"] = {name: cost / plan["spent"] for name, cost in costs.items() if cost > 0}
        rows.append(row)
    return rows


def outcome(growth_rate: float, tolerance: float) -> Row:
    """What becomes of an outbreak at this rate."""
    if math.isnan(growth_rate):
        return {"tone": "open", "outcome": "Solve failed", "rate": "–", "pace": ""}
    if abs(growth_rate) <= tolerance:
        return {"tone": "level", "outcome": "Stops growing", "rate": "0", "pace": ""}
    # Equal decimals line up in a column, but must not round a rate to nothing.
    coarse = 1000 * tolerance
    rate = fixed(growth_rate, coarse) if abs(growth_rate) >= coarse else number(growth_rate, 2)
    tone, words = ("bad", "Spreads") if growth_rate > 0 else ("good", "Dies out")
    return {"tone": tone, "outcome": words, "rate": rate, "pace": pace(growth_rate)}


def fixed(rate: float, tolerance: float) -> str:
    """A rate with enough decimals to show a difference as small as the tolerance."""
    if not math.isfinite(rate):
        return number(rate)
    decimals = max(0, math.ceil(round(-math.log10(tolerance), 6)))
    return f"{rate:z.{decimals}f}".replace("-", "−")


def policy_rows(results: Results) -> list[Row]:
    """What reaching the threshold costs each policy, the cheapest first."""
    table = results.outcomes.threshold
    if table is None or len(table) == 1:
        return []
    if results.threshold_status == "failed":
        table = table[table["policy"] != "optimal"]
    if results.threshold_status == "feasible":
        table = table.assign(
            label=table["label"].mask(table["policy"] == "optimal", "Best plan found")
        )
    colours, dearest = policy_colours(results.outcomes), table["cost"].max()
    return [
        {
            "label": row["label"],
            "colour": colours.get(row["policy"], MUTED),
            "cost": row["cost"],
            "extra": "" if row["policy"] == "optimal" else extra(row["cost"], row["least_cost"]),
            "bar": row["cost"] / dearest if row["cost"] > 0 else 0,
        }
        for row in table.sort_values("cost", kind="stable").to_dict("records")
    ]


def extra(cost: float, least: float) -> str:
    """How much dearer than the optimal plan a way to the threshold is."""
    if not (least > 0 and cost > 0):
        return ""
    share = cost / least - 1
    if abs(share) < 1e-4:
        return "the same"
    return f"{percent(abs(share))} {'more' if share > 0 else 'less'}"


def policy_rates(results: Results) -> dict[str, dict[str, float]]:
    """Each simple policy's growth rate, by its label and then by the plan whose money it had."""
    table = results.outcomes.comparison
    return {
        str(label): dict(zip(rows["plan"], rows["growth_rate"], strict=True))
        for label, rows in (() if table is None else table.groupby("label", sort=False))
    }
