"""The answer in plain words: whether the outbreak can be contained, and at what cost."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from epicordon.base.wording import counted
from epicordon.report.figures.sweep import grid_values, solved
from epicordon.report.figures.vocabulary import RESOURCE_NAMES, number, percent, point_title
from epicordon.report.page.results import Results

Tone = Literal["good", "bad", "open"]


@dataclass(frozen=True)
class Answer:
    tone: Tone
    headline: str
    sentences: list[str]


class Price(NamedTuple):
    """The least that is known to stop the growth, and whether nothing cheaper does."""

    amount: float
    proven: bool


def answer(results: Results) -> Answer:
    """Say no more than the plans and bounds prove."""
    if results.sweep["point"].any():
        return _for_grid(results)
    rate, tolerance = results.uncontrolled_rate, results.tolerance
    if abs(rate) <= tolerance:
        level = "Left alone, the outbreak stands at the threshold: it neither grows nor shrinks."
        return Answer("good", "Yes, at no cost.", [level])
    alone = f"Left alone, the outbreak {pace(rate)} units of time."
    if rate < 0:
        return Answer("good", "Yes. It dies out by itself.", [alone, "It needs no money."])
    price = containment_price(results.outcomes.sweep, tolerance, results)
    if price is None:
        tone, headline, reason = _without_a_price(results)
        return Answer(tone, headline, [alone, reason])
    cost, means = number(price.amount), resources_in_words(results)
    if price.proven:
        headline = f"Yes, at a cost of {cost}."
        reason = f"The cheapest plan that stops its growth spends {cost} on {means}."
        if results.saturated.upper < -tolerance:
            reason += " With more, it can be made to die out."
    else:
        headline = f"Yes, for at most {cost}."
        reason = f"A plan that spends {cost} on {means} stops its growth. A cheaper one may exist"
        too_little = _largest_hopeless(results.outcomes.sweep)
        reason += f", but {number(too_little)} is proven too little." if too_little else "."
    return Answer("good", headline, [alone, reason, *_against_policies(results)])


def pace(growth_rate: float) -> str:
    """`doubles every 3.3` or `halves every 18`, from ln 2 / |λ|."""
    verb = "doubles" if growth_rate > 0 else "halves"
    return f"{verb} every {number(math.log(2) / abs(growth_rate), 2)}"


def containment_price(
    sweep: pd.DataFrame, tolerance: float, first_point: Results | None = None
) -> Price | None:
    """The cheapest known way to zero growth, among the plans of one model.

    Only a grid's first point has had a search of its own for that cost.
    """
    rows = solved(sweep)
    rows = rows[rows["growth_rate"] <= tolerance]
    exact = (rows["status"] == "optimal") & (rows["target"] == 0) | (rows["spent"] == 0)
    prices = [Price(*pair) for pair in zip(rows["spent"], exact, strict=True)]
    if first_point and first_point.outcomes.least_cost >= 0:
        proven = first_point.threshold_status == "optimal"
        prices.append(Price(first_point.outcomes.least_cost, proven))
    return min(prices, key=lambda price: (not price.proven, price.amount), default=None)


def grid_prices(results: Results) -> list[tuple[str, Price | None]]:
    """The title of each point of the grid, and the price of containment there."""
    values, prices = grid_values(results.sweep), []
    for place, (point, rows) in enumerate(results.sweep.groupby("point", sort=False)):
        if point:
            price = containment_price(rows, results.tolerance, None if place else results)
            prices.append((point_title(values.loc[rows.index[0]].to_dict()), price))
    return prices


def resources_in_words(results: Results) -> str:
    *others, last = [RESOURCE_NAMES[name] for name in results.problem.levers] or ["nothing"]
    return f"{', '.join(others)} and {last}" if others else last


def _without_a_price(results: Results) -> tuple[Tone, str, str]:
    problem = results.problem
    if not problem.levers:
        return "bad", "No, not with these measures.", "Nothing that may be bought slows it."
    all_out = number(problem.spent(problem.full_effort()))
    if results.saturated.lower > 0:
        reason = (
            f"With {resources_in_words(results)} at their limits everywhere, which costs "
            f"{all_out}, it still {pace(results.saturated.lower)}. It takes wider limits, fewer "
            "protections or another resource."
        )
        return "bad", "No, not with these measures.", reason
    if results.threshold_status == "unreachable":
        reason = "No plan was found that stops its growth within the caps on the resources."
        return "bad", "Not within the caps.", reason
    reason = (
        "The search for the least cost failed, and no plan that was solved stops its growth. "
        f"Taking every measure to its limit would, for {all_out}, if no cap stood in the way."
    )
    return "open", "Not known yet.", reason


def _largest_hopeless(sweep: pd.DataFrame) -> float:
    rows = solved(sweep)
    return float(max(rows["money"][rows["lower_bound"] > 0], default=0))


def _against_policies(results: Results) -> list[str]:
    table = results.outcomes.threshold
    if table is None or len(table) == 1 or not results.outcomes.least_cost > 0:
        return []
    rivals = table[table["policy"] != "optimal"].dropna(subset="cost")
    if rivals.empty:
        return ["None of the simple policies stops it with any budget."]
    best = rivals.loc[rivals["cost"].idxmin()]
    opening = f"The best simple policy, “{best['label']}”, needs"
    if abs(best["saving"]) < 1e-4:
        return [f"{opening} the same."]
    if best["saving"] < 0:
        return [f"{opening} only {number(best['cost'])}, and so beats the plan that was found."]
    return [f"{opening} {number(best['cost'])}, so the plan saves {percent(best['saving'])}."]


def _for_grid(results: Results) -> Answer:
    prices = grid_prices(results)
    found = [price for _, price in prices if price]
    settings = counted(len(prices), "setting")
    sentences = [f"This scenario tries {settings} of {' and '.join(grid_values(results.sweep))}."]
    if not found:
        return Answer(
            "open", "Not with the plans tried.", [*sentences, "No plan stops the growth."]
        )
    low, high = (number(pick(price.amount for price in found)) for pick in (min, max))
    span = low if low == high else f"from {low} to {high}"
    sentences.append(f"Where a plan stops the growth, the cheapest one found costs {span}.")
    if len(found) == len(prices):
        return Answer("good", "Yes, in every setting.", sentences)
    sentences.append("In the other settings, none of the plans tried does.")
    return Answer("open", f"Yes, in {len(found):,} of {settings}.", sentences)
