"""Files that travel inside the page, so that it works when it is mailed alone."""

import base64
import gzip
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from epicordon.base.spreadsheet import defused
from epicordon.report.actions import ActionSheets, spreadsheet
from epicordon.report.page.results import Results
from epicordon.report.page.summary import Summary

# A row of an actions.csv seldom packs into fewer bytes, and packing a huge one in vain is slow.
_LEAST_ROW_BYTES = 30


def downloads(results: Results, summaries: Mapping[str, Summary], room: float) -> dict[str, str]:
    """As many as fit, compressed and in base 64, by their path in the scenario's folder."""
    packed = {}
    for path, least, content in _candidates(results, summaries):
        if least > room:
            continue
        text = base64.b64encode(gzip.compress(content(), 4, mtime=0)).decode()
        if (size := len(text) + 6 * len(path) + 6) <= room:
            packed[path], room = text, room - size
    return packed


def _candidates(
    results: Results, summaries: Mapping[str, Summary]
) -> Iterator[tuple[str, float, Callable[[], bytes]]]:
    """Each file with a floor on its size, the most useful first."""
    sheets = ActionSheets(results.problem)
    yield "sweep.csv", 0, partial(_table, results.sweep)
    first = None if results.headline is None else results.headline["plan"]
    for name in sorted(summaries, key=lambda name: name != first):
        if (actions := summaries[name].actions) is not None:
            least = _LEAST_ROW_BYTES * len(actions)
            yield f"{name}/actions.csv", least, partial(sheets.csv, actions)
    for path in results.figures:
        if path.suffix == ".pdf":
            yield f"figures/{path.name}", 0, path.read_bytes


def _table(rows: pd.DataFrame) -> bytes:
    texts = rows.select_dtypes(exclude="number").astype("string").fillna("").map(defused)
    return spreadsheet({defused(name): (texts if name in texts else rows)[name] for name in rows})
