"""All that the page holds of one plan. The plan's own tables may be huge, and are not kept."""

from typing import Any, NamedTuple

import pandas as pd

from epicordon.planning.plan import Plan
from epicordon.report.outbreak import mean_curves
from epicordon.report.page import orders, scores
from epicordon.report.page.cautions import cautions
from epicordon.report.page.listings import listed_rows
from epicordon.report.page.results import Results
from epicordon.report.page.tally import Tally
from epicordon.report.page.verdict import proof, verdict

MOST_ROWS = 3200
# A longer actions.csv would take more room than the page has for downloads.
_MOST_ACTIONS = 100_000


class Summary(NamedTuple):
    words: dict[str, Any]
    """What the templates say of it."""
    rows: dict[str, tuple[pd.DataFrame, int]]
    """Each listing's first rows, and the number of all."""
    actions: pd.DataFrame | None
    curves: pd.DataFrame | None


def summarise(results: Results, plan: scores.Score) -> Summary:
    name, said = plan["plan"], verdict(results, plan)
    tally = Tally(results.problem, Plan.read(results.folder / name))
    curves = mean_curves(results.simulation.curves, name) if results.simulation else None
    words = plan | {
        "verdict": said,
        "proof": proof(results, plan),
        "cautions": [*said.doubts, *cautions(results, plan)],
        "orders": orders.orders(results, tally),
        "timetable": orders.timetable(results, tally) if results.problem.model.schedule else [],
        "fairness": orders.fairness(results, tally),
        "contenders": scores.contenders(results, plan),
        "cases": scores.case_scores(results, tally.plan.cases),
        "curves": curves,
    }
    tables = listed_rows(results, name, tally)
    rows = {key: (table.head(MOST_ROWS).copy(), len(table)) for key, table in tables.items()}
    return Summary(
        words, rows, tally.actions if len(tally.actions) <= _MOST_ACTIONS else None, curves
    )
