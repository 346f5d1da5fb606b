"""Assemble the page: one file that needs no network, within a limit on its size."""

import base64
import io
import logging
import os
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from PIL import Image

from epicordon.base.atomic import atomic
from epicordon.base.wording import counted
from epicordon.report import vocabulary
from epicordon.report.figures.sweep import evenly
from epicordon.report.page import orders, scores
from epicordon.report.page.cautions import assumptions, cautions
from epicordon.report.page.downloads import downloads
from epicordon.report.page.inputs import model_inputs, network_inputs
from epicordon.report.page.listings import listings
from epicordon.report.page.payload import payload
from epicordon.report.page.places import coordinates
from epicordon.report.page.results import Results
from epicordon.report.page.summary import MOST_ROWS, Summary, summarise
from epicordon.report.page.verdict import verdict

log = logging.getLogger(__name__)

MOST_BYTES = 10_000_000
_HERE = Path(__file__).parent
_SCRIPTS = ("text", "charts", "geography", "circle", "map", "listings", "downloads", "page")
# Room for the page's frame, and for each scenario's tab.
_FRAME_BYTES, _TAB_BYTES = 100_000, 1_000
# The share of a scenario's room that its tables and figures must leave for its downloads.
_FOR_DOWNLOADS = 0.2


class Detail(NamedTuple):
    """How much of a scenario the page holds. With no rows, it holds only the decision."""

    plans: int
    rows: int
    figure_pixels: int


_DETAILS = (
    Detail(40, MOST_ROWS, 1400),
    Detail(30, 1000, 1400),
    Detail(20, 300, 1100),
    Detail(12, 100, 0),
    Detail(5, 25, 0),
    Detail(0, 0, 0),
)


def write_report(
    scenarios: Sequence[Results],
    versions: Mapping[str, str],
    path: Path,
    most_bytes: int = MOST_BYTES,
) -> None:
    """Each scenario gets the most detail that fits its share of the room still left."""
    templates = _templates()
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    mapped = any(coordinates(results.problem.network) for results in scenarios)
    land = _read("land/countries-110m.json") if mapped else "null"
    room = most_bytes - len(plotly.encode()) - len(land) - _FRAME_BYTES
    room -= _TAB_BYTES * len(scenarios)
    articles = []
    for place, results in enumerate(scenarios):
        context = {
            "id": f"s{place}",
            "folder": Path(os.path.relpath(results.folder, path.parent)).as_posix(),
        }
        articles.append(_article(templates, results, context, room / (len(scenarios) - place)))
        room -= len(articles[-1].encode())
    if room < 0:
        log.warning("The report exceeds %s bytes even in brief.", f"{most_bytes:,}")
    page = templates.get_template("page.html").render(
        names=[results.name for results in scenarios],
        articles=articles,
        versions=versions,
        style=Markup(_read("static/page.css")),
        plotly=Markup(plotly),
        land=Markup(land),
        land_notice=_read("land/NOTICE.txt") if mapped else "",
        script=Markup("\n".join(_read(f"static/{name}.js") for name in _SCRIPTS)),
    )
    with atomic(path) as scratch:
        scratch.write_text(page, "utf-8")


def _article(
    templates: Environment, results: Results, context: dict[str, Any], room: float
) -> Markup:
    """One scenario: as much detail as fits, and then as many of its downloads."""
    known: dict[str, Summary] = {}
    for detail in _DETAILS:
        plans = scores.plan_scores(results, detail.plans)
        solved = {plan["plan"]: plan for plan in plans if plan["status"] != "failed"}
        summaries = {
            name: known.get(name) or summarise(results, plan) for name, plan in solved.items()
        }
        known |= summaries
        text = templates.get_template("scenario.html").render(
            context | _scenario(results, plans, summaries, detail)
        )
        if (size := len(text.encode())) <= (1 - _FOR_DOWNLOADS) * room:
            break
    files = downloads(results, summaries, room - size)
    log.info("Scenario %s has %s and %s.", results.name, detail, counted(len(files), "download"))
    packed = '<script type="application/json" class="downloads">{{ files | tojson }}</script>'
    return Markup(text + templates.from_string(packed).render(files=files))


def _scenario(
    results: Results, plans: list[scores.Score], summaries: dict[str, Summary], detail: Detail
) -> dict[str, Any]:
    usable = [summary.words for summary in summaries.values()]
    headline = None if results.headline is None else results.headline["plan"]
    points = scores.grid_scores(results)
    images = (path for path in results.figures if path.suffix == ".png")
    return {
        "results": results,
        "units": results.units,
        "detail": detail,
        "plans": plans,
        "usable": usable,
        "first": next((plan for plan in usable if plan["plan"] == headline), None),
        "unsolved": {"verdict": verdict(results, None), "cautions": cautions(results, None)},
        "points": [points[place] for place in evenly(len(points), 5 * detail.plans or 1)],
        "point_count": len(points),
        "assumptions": assumptions(results),
        "dose_price": orders.dose_price(results),
        "listings": listings(results),
        "threshold_costs": scores.threshold_costs(results),
        "without": results.curves_without,
        "inputs": network_inputs(results) + model_inputs(results),
        "figures": {path.stem: _figure(path, detail.figure_pixels) for path in images},
        "data": payload(results, summaries, detail.rows) if usable and detail.rows else None,
    }


def _figure(path: Path, pixels: int) -> dict[str, Any]:
    """A figure's caption and, if there is room, a smaller copy of it to embed."""
    figure: dict[str, Any] = {"caption": _read(f"../captions/{path.stem}.rst"), "source": None}
    if pixels:
        with Image.open(path) as image:
            inches = image.width / image.info["dpi"][0]
            copy = image.convert("RGB")
        copy.thumbnail((pixels, 3 * pixels), Image.Resampling.HAMMING)
        stream = io.BytesIO()
        copy.save(stream, "WEBP", quality=88, method=0)
        source = "data:image/webp;base64," + base64.b64encode(stream.getvalue()).decode()
        figure |= {"source": source, "size": copy.size, "inches": inches}
    return figure


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters.update(
        number=vocabulary.number,
        percent=vocabulary.percent,
        counted=counted,
        amount=vocabulary.amount,
        estimate=vocabulary.estimate,
        capital=vocabulary.capital,
        extra=scores.extra,
        with_code=_with_code,
    )
    templates.globals.update(
        words=vocabulary, shown=scores.shown, evenly=evenly, most_periods=orders.MOST_PERIODS
    )
    return templates


def _with_code(message: str) -> Markup:
    """A message as text, with what it puts in backticks set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def _read(name: str) -> str:
    return (_HERE / name).read_text("utf-8")
