"""The headline over a plan. It says no more than the plans and their bounds prove."""

import math
from typing import Literal, NamedTuple

from epicordon.model.cautions import doubts
from epicordon.report.figures.sweep import solved
from epicordon.report.page.results import Results
from epicordon.report.vocabulary import (
    RESOURCE_NAMES,
    Row,
    amount,
    estimate,
    listed,
    number,
    percent,
)

Tone = Literal["good", "bad", "open", "plain"]


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    reason: str = ""
    doubts: tuple[str, ...] = ()
    """What puts the model itself in question."""


def verdict(results: Results, plan: Row | None) -> Verdict:
    """`plan` is a row of the sweep, or None if every solve failed."""
    if plan is None:
        return Verdict("open", "No plan was solved.", "Run the workflow again to retry.")
    found = _averted(results, plan) if results.responds else _contained(results, plan)
    if not (reasons := doubts(results.problem, plan["growth_rate"])):
        return found
    as_it_stands = f"Taken as it stands, it says: “{found.headline}”"
    return Verdict("open", "The model is in doubt.", as_it_stands, tuple(reasons))


def proof(results: Results, plan: Row) -> str:
    """How far from the best the plan can be."""
    if plan["status"] == "unreachable":
        return "The target is out of reach. This plan comes closest."
    if plan["status"] == "optimal":
        margin = " by more than 0.1%" if results.responds else ""
        return f"Proven: in this model, no plan with this money does better{margin}."
    bound = plan["lower_bound"]
    if not results.responds:
        figure = results.problem.objective.label
        return f"Not proven the best: the lowest {figure} for this money may be {number(bound)}."
    if not bound > 0:
        return "The best plan found. No bound shows how close it is to the best of all."
    # A lower bound that was rounded up would claim more than is proven.
    step = 10 ** max(math.floor(math.log10(bound)) - 2, 0) if bound >= 1 else 0.001
    least = amount(bound // step * step)
    fewer = percent(1 - bound / plan["infections"])
    return (
        "The best plan found. It is proven only that none with this money leaves under "
        f"{least} {results.units.outcome}, which is {fewer} fewer."
    )


def _averted(results: Results, plan: Row) -> Verdict:
    units, alone = results.units, results.no_action.overall["infections"]
    assert units.horizon is not None
    by, averted = "by " + units.date(units.horizon).replace(" ", "\xa0"), alone - plan["infections"]
    if not averted > 1e-6 * alone:
        headline = f"{estimate(alone)} {units.outcome} {by}."
        return Verdict("bad", headline, "This plan averts none of them.")
    headline = f"Avert {estimate(averted)} {units.outcome} {by}, for {units.cost(plan['spent'])}."
    return Verdict(
        "plain", headline, f"That is {percent(averted / alone)} of those with no action."
    )


def _contained(results: Results, plan: Row) -> Verdict:
    units, side, least = results.units, results.side(plan), results.headline
    assert least is not None
    if (alone := results.side(results.no_action.overall)) < 0:
        return Verdict("good", "Yes. It dies out by itself.", "It needs no money.")
    if alone == 0:
        return Verdict("good", "Yes, at no cost.", "Left alone, it neither grows nor shrinks.")
    if results.side(least) > 0:
        return _without_a_price(results)
    proven = results.threshold_status == "optimal"
    price = ("" if proven else "at most ") + units.cost(least["spent"])
    if plan["plan"] != least["plan"]:
        cost, enough = units.cost(plan["spent"]), f"Stopping its growth takes {price}."
        if side > 0:
            return Verdict("bad", f"Not for {cost}: it still spreads.", enough)
        return Verdict(
            "good", f"Yes: for {cost} it {'dies out' if side else 'stops growing'}.", enough
        )
    reason = "No cheaper plan stops its growth." if proven else _cheaper(results)
    return Verdict("good", f"Yes, for {price}.", f"{reason} {_against_policies(results)}".strip())


def _cheaper(results: Results) -> str:
    rows = solved(results.outcomes.sweep)
    hopeless = rows["money"][rows["lower_bound"] > results.problem.objective.threshold]
    if not (too_little := max(hopeless, default=0)):
        return "A cheaper plan may exist."
    return f"A cheaper plan may exist, but none for {results.units.cost(too_little)}."


def _without_a_price(results: Results) -> Verdict:
    problem, no = results.problem, "No, not with these measures."
    if not problem.levers:
        return Verdict("bad", no, "Nothing that may be bought slows it.")
    if (saturated := problem.growth(problem.full_effort()).lower) > 0:
        reason = (
            f"Even with {listed([RESOURCE_NAMES[name] for name in problem.levers])} at the limit "
            f"everywhere, it {results.units.pace(saturated)}. It takes wider limits, fewer "
            "exemptions or another measure."
        )
        return Verdict("bad", no, reason)
    if results.threshold_status == "unreachable":
        reason = "No plan was found that stops its growth within the caps and the counts allowed."
        return Verdict("bad", "Not within these limits.", reason)
    if results.threshold_status == "undecided":
        reason = "None stops its growth within the limits, but it is not proven that no plan can."
        return Verdict("open", "Not with any plan found.", reason)
    reason = "The search for the least cost failed, and no plan that was solved stops its growth."
    return Verdict("open", "Not known yet.", reason)


def _against_policies(results: Results) -> str:
    table = results.outcomes.threshold
    if table is None or len(table) == 1 or not results.outcomes.least_cost > 0:
        return ""
    rivals = table[table["policy"] != "optimal"].dropna(subset="cost")
    if rivals.empty:
        return "No simple policy does so with any budget."
    best = rivals.loc[rivals["cost"].idxmin()]
    opening, cost = "The best simple policy needs", results.units.cost(best["cost"])
    if abs(best["saving"]) < 1e-4:
        return f"{opening} the same."
    if best["saving"] < 0:
        return f"{opening} only {cost}, and so beats this plan."
    return f"{opening} {cost}, so this plan saves {percent(best['saving'])}."
