"""The end of a run: a table for each sweep, what went wrong, and where the results are."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epicordon.base.console import show
from epicordon.pipeline.cache import Order
from epicordon.pipeline.scheduling.run import Run

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 24
_MOST_MESSAGES = 8


def close_run(run: Run, succeeded: bool) -> None:
    """Print the closing words. A failed solve fails the run only now, when all else is built."""
    # Imported late: pandas would slow the start of every run.
    from epicordon.base.storage import read_table

    receipts = run.receipts()
    finished = [order for order, _, done in receipts if done]
    paragraphs = [
        f"Scenario {_subject(order)}\n{sweep_table(read_table(Path(order.results, order.name)))}"
        for order in finished
        if order.stage == "sweep"
    ]
    errors = [error for _, receipt, _ in receipts for error in receipt.errors]
    warnings = (
        f"[{_subject(order)}] {warning}"
        for order, receipt, _ in receipts
        for warning in receipt.warnings
    )
    paragraphs += _messages("Warning", warnings)
    if finished:
        where = f"The results are in {Path(run.results).resolve()}"
        if any(order.stage == "report" for order in finished):
            where += f"\nOpen {run.results}/report.html in a browser."
        paragraphs.append(where)
    paragraphs += _messages("Error", errors)
    if errors or not succeeded:
        paragraphs.append(
            "The run is incomplete. Finished jobs are kept, and the same command tries the rest."
        )
    show("\n\n".join(["", *paragraphs]) + "\n")
    if errors and succeeded:
        sys.exit(1)


def _subject(order: Order) -> str:
    """The network or scenario that a result belongs to."""
    return order.name.split("/")[1] if "/" in order.name else order.stage


def sweep_table(sweep: "pd.DataFrame") -> str:
    """A line for each plan, or the first lines and a count for a long sweep."""
    grid = [column for column in sweep if column.startswith("grid.")]
    header = [*(key.removeprefix("grid.") for key in grid), "budget", "spent", "decay rate"]
    rows = [[*header, "contained", "status"]]
    shown = sweep if len(sweep) <= _MOST_ROWS else sweep.head(_MOST_ROWS // 3)
    for row in shown.to_dict("records"):
        rows.append([*(_cell(row[key]) for key in grid), *_outcome(row)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    if len(shown) < len(sweep):
        statuses = ", ".join(f"{n:,} {status}" for status, n in Counter(sweep["status"]).items())
        lines.append(
            f"  ... of {len(sweep):,} plans in sweep.parquet ({statuses}). "
            f"{(sweep['decay_rate'] > 0).sum():,} contain the outbreak."
        )
    return "\n".join(lines)


def _outcome(row: dict[Any, Any]) -> list[str]:
    is_budget = row["budget"] >= 0
    asked = _cell(row["budget"]) if is_budget else f"target {_cell(row['target'])}"
    if row["status"] == "failed":
        return [asked, "-", "-", "-", "failed"]
    contained = "yes" if row["decay_rate"] > 0 else "no"
    if row["target"] == 0 and row["status"] != "unreachable" and row["spent"] > 0:
        contained = "threshold"
    return [asked, _cell(row["spent"]), f"{row['decay_rate'] + 0.0:#.4g}", contained, row["status"]]


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def _messages(level: str, messages: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    lines = [f"{level}: {message}" for message in distinct[:_MOST_MESSAGES]]
    if len(distinct) > _MOST_MESSAGES:
        lines.append(f"{len(distinct) - _MOST_MESSAGES:,} more like these are in logs/.")
    return ["\n".join(lines)] if lines else []
