"""What the reader must know before trusting the answer."""

from collections import Counter

import numpy as np

from epicordon.base.wording import counted
from epicordon.report.page.results import NO_ACTION, Results
from epicordon.report.vocabulary import Row, capital, clipped, estimate, listed, number, percent

_MEANINGS = {
    "failed": "could not be solved. Run the workflow again to retry.",
    "unreachable": "had a target that no spending reaches.",
}
# A plan has bought much delay if less than this part of the share that it averts lasts.
_LASTING = 0.8
_NOTICEABLE = 0.01


def cautions(results: Results, plan: Row | None) -> list[str]:
    """Gains that do not last, plans that fell short, and what the network leaves out."""
    sweep = results.sweep
    statuses = Counter(sweep["status"])
    lines = [] if plan is None else _delay(results, plan)
    lines += [
        f"{statuses[status]:,} of {counted(len(sweep), 'plan')} {meaning}"
        for status, meaning in _MEANINGS.items()
        if statuses[status]
    ]
    lines += list(sweep["note"][sweep["status"] == "failed"][:1])
    if (left_out := results.network.left_out) is not None:
        lines.append(
            "The answer covers only the network’s largest component. It leaves out "
            f"{counted(len(left_out.nodes), 'place')}."
        )
    return lines + results.origin.warnings


def _delay(results: Results, plan: Row) -> list[str]:
    if not results.responds or not plan["spent"]:
        return []
    table, counts = results.outcomes.comparison, ["infections", "final_infections"]
    alone = under = np.full(2, np.nan)
    if table is not None:
        rows = table[table["plan"] == plan["plan"]].set_index("policy")
        alone, under = (rows.loc[name, counts].to_numpy(float) for name in (NO_ACTION, "optimal"))
    by_horizon, in_the_end = 1 - under / np.where(alone > 0, alone, np.nan)
    if np.isnan(in_the_end) and results.is_rising(plan):
        return ["Cases are still rising at the end, so some of this gain may be only delay."]
    if not (by_horizon > _NOTICEABLE and in_the_end < _LASTING * by_horizon):
        return []
    return [
        "Much of this gain is delay. When the epidemic has run its course, there are "
        f"{estimate(under[1])} {results.units.outcome} with the plan and {estimate(alone[1])} "
        "without."
    ]


def assumptions(results: Results) -> list[tuple[str, str]]:
    """The model's assumptions, the main ones first: each in a phrase, and then in full."""
    model, own = results.problem.model, results.problem.own
    if model.mixing.model == "visits":
        mixing = (
            "People visit other places and return home",
            "They mix evenly within a place. The contacts of a cancelled visit are lost, not made "
            "at home or elsewhere, which flatters travel limits a little.",
        )
    else:
        mixing = (
            "Infection follows each route in proportion to its traffic",
            "Travellers on a restricted route do not take another.",
        )
    illness = results.units.duration(float(np.mean(1 / own.delta)))
    lasting = "hold for their period" if model.schedule else "stay in force"
    return [
        (
            _disease(results),
            f"An untreated case is infectious for about {illness}. Nobody is born or dies, and "
            "behaviour changes only as the plan orders.",
        ),
        _start(results),
        mixing,
        (
            f"Measures act at once and {lasting}",
            "They are obeyed in full, and a dose protects from the day that it is given."
            if model.vaccination
            else "They are obeyed in full.",
        ),
        (
            "The inputs are exact",
            "A proof holds for the rates, costs and limits given, whether or not they are true.",
        ),
    ]


def _disease(results: Results) -> str:
    disease, own = results.problem.model.disease, results.problem.own
    parts = [f"{disease.model.upper() if len(disease.model) <= 5 else disease.model} disease"]
    if isinstance(disease.r0, float):
        parts.append(f"R₀ {number(disease.r0)}")
    if (immune := 1 - own.susceptible).any():
        span = dict.fromkeys([percent(immune.min()), percent(immune.max())])
        parts.append(f"{' to '.join(span)} immune")
    if not disease.plugin().immunity:
        parts.append("no immunity after illness")
    return ", ".join(parts)


def _start(results: Results) -> tuple[str, str]:
    count = len(results.problem.model.cases)
    if results.responds:
        return (
            capital(_first_cases(results)) + f", and the mean of {count} variants" * bool(count),
            "The figures are those of the average course. A real outbreak is random, and the more "
            "so the fewer its cases.",
        )
    verdict = "The verdict holds wherever it starts" + f", in the worst of {count} variants" * bool(
        count
    )
    return (
        f"{verdict}. People are counted from {_first_cases(results)}"
        if results.horizon
        else verdict,
        "The growth rate and R are those of the average course while infection is rare. That "
        "course overstates the spread, so a plan that contains it contains a random one too.",
    )


def _first_cases(results: Results) -> str:
    places, problem = results.first_places, results.problem
    where = listed([clipped(name, 30) for name in results.names[places[:3]]])
    where = where if len(places) <= 3 else counted(len(places), "place")
    if not problem.model.outbreak:
        return f"a simulated start in {where}"
    return f"{estimate(problem.own.infected.sum())} first cases in {where}"
