"""Assemble the page: one file that needs no network, within a limit on its size."""

import base64
import io
import logging
import os
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from PIL import Image

from epicordon.base.atomic import atomic
from epicordon.base.wording import counted
from epicordon.report.figures import vocabulary
from epicordon.report.figures.sweep import featured, spread
from epicordon.report.page import tables
from epicordon.report.page.answer import answer, grid_prices, resources_in_words
from epicordon.report.page.caveats import caveats
from epicordon.report.page.inputs import model_inputs, network_inputs
from epicordon.report.page.payload import payload
from epicordon.report.page.places import coordinates
from epicordon.report.page.results import Results

log = logging.getLogger(__name__)

MOST_BYTES = 10_000_000
_HERE = Path(__file__).parent
_SCRIPTS = ("text", "charts", "geography", "circle", "map", "actions", "page")
# Room for the page's frame, and for each scenario's tab.
_FRAME_BYTES, _TAB_BYTES = 100_000, 1_000


class Detail(NamedTuple):
    """How much of a scenario the page holds. With no actions, it holds only the answer."""

    plans: int
    actions: int
    figure_pixels: int


_DETAILS = (
    Detail(40, 2500, 1600),
    Detail(30, 1000, 1600),
    Detail(20, 300, 1100),
    Detail(12, 100, 0),
    Detail(5, 25, 0),
    Detail(5, 0, 0),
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
    answers, articles = [answer(results) for results in scenarios], []
    for place, results in enumerate(scenarios):
        for detail in _DETAILS:
            article = templates.get_template("scenario.html").render(
                _scenario(results, detail, path.parent), answer=answers[place], id=f"s{place}"
            )
            if (size := len(article.encode())) <= room / (len(scenarios) - place):
                break
        log.info("Scenario %s takes %s bytes, with %s.", results.name, f"{size:,}", detail)
        room -= size
        articles.append(Markup(article))
    if room < 0:
        log.warning("The report exceeds %s bytes even in brief.", f"{most_bytes:,}")
    page = templates.get_template("page.html").render(
        tabs=[(results.name, said) for results, said in zip(scenarios, answers, strict=True)],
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


def _scenario(results: Results, detail: Detail, page_folder: Path) -> dict[str, Any]:
    sweep = results.outcomes.sweep
    plans = tables.plan_rows(results, tables.chosen_plans(sweep, detail.plans))
    usable = [plan for plan in plans if plan["status"] != "failed"] if detail.actions else []
    first = featured(sweep)
    prices = grid_prices(results)
    return {
        "results": results,
        "detail": detail,
        "folder": Path(os.path.relpath(results.folder, page_folder)).as_posix(),
        "plans": plans,
        "usable": usable,
        "first_plan": None if first is None else first["plan"],
        "points": [prices[place] for place in spread(len(prices), 5 * detail.plans)],
        "point_count": len(prices),
        "caveats": caveats(results),
        "means": resources_in_words(results),
        "mapped": coordinates(results.problem.network) is not None,
        "policies": tables.policy_rows(results),
        "policy_rates": tables.policy_rates(results),
        "inputs": network_inputs(results) + model_inputs(results),
        "figures": {path.stem: _figure(path, detail.figure_pixels) for path in results.figures},
        "data": payload(results, usable, detail.actions) if usable else None,
    }


def _figure(path: Path, pixels: int) -> dict[str, Any]:
    """A figure's caption and, if there is room, a smaller copy of it to embed."""
    figure: dict[str, Any] = {"caption": _read(f"../captions/{path.stem}.rst"), "source": None}
    if pixels:
        with Image.open(path) as image:
            inches = image.width / image.info["dpi"][0]
            copy = image.convert("RGB")
        copy.thumbnail((pixels, 3 * pixels))
        stream = io.BytesIO()
        copy.save(stream, "WEBP", quality=88, method=2)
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
        extra=tables.extra,
        fixed=tables.fixed,
    )
    templates.globals.update(words=vocabulary)
    return templates


def _read(name: str) -> str:
    return (_HERE / name).read_text("utf-8")
