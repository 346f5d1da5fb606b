"""The limits that bind a plan as a whole. Each lever's own range is checked where it is set."""

from collections.abc import Iterator

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem, Schedule
from epicordon.planning.tables import spending
from epicordon.program.dynamics import Stock

# A spreadsheet may save as few as six digits, which can carry a value just past its bound.
SLACK = 1e-5


def broken_limit(problem: Problem, schedule: Schedule) -> str | None:
    """A message about the first limit that the plan breaks, if there is one."""
    capped = any(levers.cap is not None for levers in problem.levers.values())
    spent = spending(problem, schedule) if capped else {}
    for name, levers in problem.levers.items():
        if levers.cap is not None and spent[name] > levers.cap * (1 + SLACK):
            return (
                f"The plan spends {spent[name]:.7g} on {name}, above `{name}.cap` "
                f"({levers.cap:g}). Ease the plan, or raise the cap."
            )
        efforts = np.array([period.get(name, np.zeros(len(levers))) for period in schedule])
        counts = np.count_nonzero(efforts, axis=1)
        if levers.at_most is not None and counts.max() > levers.at_most:
            when = f" in period {counts.argmax()}" if len(schedule) > 1 else ""
            return (
                f"The plan touches {counts.max():,} levers of {name}{when}, above `{name}.at_most` "
                f"({levers.at_most:,}). Remove some, or raise the limit."
            )
        if levers.stock and (fault := next(_stock_faults(levers, levers.stock, efforts), None)):
            return fault
    return None


def _stock_faults(levers: ResourceLevers, stock: Stock, efforts: Floats) -> Iterator[str]:
    name, doses = levers.resource, levers.shown(efforts)
    total = doses.sum(axis=0)

    def about(faulty: Mask, side: str, key: str, bound: Floats) -> Iterator[str]:
        for lever in np.flatnonzero(faulty):
            yield (
                f"The plan gives {levers.names[lever].as_py()!r} {total[lever]:,.7g} doses in all, "
                f"{side} the {bound[lever]:,.7g} of `{name}.{key}`. Change one of them."
            )

    least, most = stock.units * stock.least, stock.units * stock.most
    yield from about(total < least * (1 - SLACK), "below", "minimum", least)
    yield from about(total > most * (1 + SLACK), "above", "uptake", most)
    if stock.supply is not None:
        used, arrived = np.cumsum(doses.sum(axis=1)), np.cumsum(stock.supply)
        for period in np.flatnonzero(used > arrived * (1 + SLACK)):
            yield (
                f"Up to period {period} the plan gives {used[period]:,.7g} doses, and "
                f"`{name}.supply` has brought {arrived[period]:,.7g}. Give some later, or raise it."
            )
