"""The end of a run: a table for each sweep, what went wrong, and where the results are."""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epicordon.base.console import show
from epicordon.model.objectives import OBJECTIVES
from epicordon.pipeline.cache import Order
from epicordon.pipeline.scheduling.run import Run

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 24
_MOST_MESSAGES = 8


def close_run(run: Run, succeeded: bool) -> None:
    """Print the closing words. A failed solve fails the run only now, when all else is built."""
    receipts = run.receipts()
    finished = [order for order, _, done in receipts if done]
    paragraphs = [_scenario(order) for order in finished if order.stage == "sweep"]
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


def _scenario(sweep: Order) -> str:
    # Imported late: pandas would slow the start of every run.
    from epicordon.base.storage import read_table

    rows, units = read_table(Path(sweep.results, sweep.name)), sweep.settings["scenario"]["units"]
    return f"Scenario {_subject(sweep)}\n{sweep_table(rows, units)}"


def _subject(order: Order) -> str:
    """The network or scenario that a result belongs to."""
    return order.name.split("/")[1] if "/" in order.name else order.stage


def sweep_table(sweep: "pd.DataFrame", units: Mapping[str, str | None]) -> str:
    """A line for each plan, or the first lines and a count for a long sweep."""
    shown = sweep if len(sweep) <= _MOST_ROWS else sweep.head(_MOST_ROWS // 3)
    rows, objectives = shown.to_dict("records"), set(sweep["objective"])
    money = f" ({units['money']})" if units["money"] else ""
    columns = {
        key.removeprefix("grid."): [_cell(row[key]) for row in rows]
        for key in sweep.columns
        if key.startswith("grid.")
    }
    columns[f"budget{money}"] = list(map(_question, rows))
    columns[f"spent{money}"] = [_cell(row["spent"]) for row in rows]
    if "growth" in objectives:
        per_time = f" (per {units['time']})" if units["time"] else ""
        columns[f"decay rate{per_time}"] = [_rate(row["decay_rate"]) for row in rows]
    if objectives != {"growth"}:
        columns["R"] = [_rate(row["reproduction_number"]) for row in rows]
    if sweep["infections"].notna().any():
        weighted = not sweep["infections"].equals(sweep["unweighted_infections"])
        heading = units["outcome"] or ("weighted infections" if weighted else "infections")
        columns[heading] = [_count(row["infections"]) for row in rows]
    if objectives != {"infections"}:
        columns["contained"] = list(map(_containment, rows))
    columns["status"] = [row["status"] for row in rows]

    cells = [[heading, *column] for heading, column in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    if len(shown) < len(sweep):
        statuses = ", ".join(f"{n:,} {status}" for status, n in Counter(sweep["status"]).items())
        lines.append(f"  ... of {len(sweep):,} plans in sweep.parquet ({statuses}).")
        if "contained" in columns:
            lines[-1] += f" {(sweep['decay_rate'] > 0).sum():,} contain the outbreak."
    return "\n".join(lines)


def _question(row: dict[Any, Any]) -> str:
    return _cell(row["budget"]) if row["budget"] >= 0 else f"target {_cell(row['target'])}"


def _containment(row: dict[Any, Any]) -> str:
    if row["status"] == "failed":
        return "-"
    at_threshold = row["target"] == OBJECTIVES[row["objective"]].threshold
    if at_threshold and row["status"] != "unreachable" and row["spent"] > 0:
        return "threshold"
    return "yes" if row["decay_rate"] > 0 else "no"


def _rate(value: float) -> str:
    return "-" if math.isnan(value) else f"{value + 0.0:#.4g}"


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else _rate(value)


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def _messages(level: str, messages: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    lines = [f"{level}: {message}" for message in distinct[:_MOST_MESSAGES]]
    if len(distinct) > _MOST_MESSAGES:
        lines.append(f"{len(distinct) - _MOST_MESSAGES:,} more like these are in logs/.")
    return ["\n".join(lines)] if lines else []
