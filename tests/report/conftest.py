"""One run of the workflow on a network whose names try to be markup, maths and formulas."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from workflow_runs import run_workflow

HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</script><b>bold",
    r"$\oops{$",
    "=1+1",
    "&amp; \"é'",
]
CITIES = ["London", "Paris", "Rome", "Berlin", "Málaga"]
NETWORKS = {
    "mapped": {"edges": "flows.csv", "scale": 1e-3, "nodes": "places.csv"},
    "plain": {"edges": "flows.csv", "scale": 1e-3},
    "towns": {"edges": "flows.csv", "nodes": "towns.csv"},
}
RATES = {"beta": 0.02, "delta": 0.1}
SCENARIOS = {
    # Coordinates, three resources, and no budget that is the least cost of containment.
    "mapped": {
        "network": "mapped",
        "description": "<i>Illustrative</i> rates.",
        "units": {"time": "week", "money": "euros"},
        **RATES,
        "traffic": {"cost": "power", "price": 0.2},
        "prevention": {"cost": "power", "p": 1, "price": 0.01},
        "correction": {"cost": "linear", "price": 10, "ceiling": 0.3},
        "budgets": [0.2, 6],
        "simulation": {"repeats": 5, "duration": 20},
        "own_plans": {HOSTILE[2] + HOSTILE[0]: "proposal.csv"},
    },
    # No coordinates, a fitted cost, and no way to contain the outbreak.
    "plain": {
        "network": "plain",
        **RATES,
        "traffic": {
            "cost": "table",
            "points": [[1, 0], [0.9, 1], [0.8, 2.2], [0.7, 3.6]],
            "floor": 0.7,
        },
        "targets": [0],
        "simulation": False,
        "comparison": False,
    },
    # A response in people, with variants and a schedule.
    "people": {
        "network": "towns",
        "units": {"time": "day", "money": "€"},
        "mixing": {"model": "visits", "stay": 0.3},
        "disease": {"model": "sir", "r0": 1.6, "infectious_period": 8},
        "outbreak": {"infected": {HOSTILE[3]: 200}, "horizon": 40},
        "objective": "infections",
        "vaccination": {"efficacy": 0.8, "price": 20, "supply": 20_000},
        "cases": {"mild": {}, "severe": {"disease": {"r0": 2}}},
        "schedule": {"every": 20},
        "budgets": [6e5],
        "simulation": {"repeats": 5},
    },
    # Head counts used as contacts, and a grid over the number of places that may close.
    "doubted": {
        "network": "towns",
        "disease": {"model": "sis", "r0": 1.5, "infectious_period": 10},
        "objective": "reproduction",
        "traffic": {"cost": "logarithmic", "by": "node", "levels": [0.2]},
        "grid": {"traffic.at_most": [2, 1, 3]},
        "budgets": [100],
        "simulation": False,
        "comparison": False,
    },
}


@pytest.fixture(scope="package")
def hostile():
    """The ids, from the busiest down."""
    return HOSTILE


@pytest.fixture(scope="package")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    sizes = dict(zip(HOSTILE, (9, 7, 5, 3, 2), strict=True))
    flows = [(a, b, 100 * sizes[a] * sizes[b]) for a in sizes for b in sizes if a != b]
    places = {"node": HOSTILE, "latitude": [51, 48, 41, 52, 37], "longitude": [0, 2, 12, 13, -4]}
    tables = {
        "flows": pd.DataFrame(flows, columns=["source", "target", "weight"]),
        "places": places | {"name": [f"@{node}" for node in HOSTILE], "city": CITIES},
        "towns": places
        | {"name": CITIES, "population": [20_000 * size for size in sizes.values()]},
        "proposal": {"source": [HOSTILE[0]], "target": [HOSTILE[1]], "cut": [0.5]},
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    run_workflow(folder, config={"networks": NETWORKS, "scenarios": SCENARIOS})
    return folder / "results"


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="package")
def mailed(results, tmp_path_factory):
    """The address of a copy of the report, in a folder of its own."""
    copy = tmp_path_factory.mktemp("mailed") / "report.html"
    shutil.copy(results / "report.html", copy)
    return copy.as_uri()


@pytest.fixture(scope="package")
def viewer(browser, mailed):
    return Viewer(browser, mailed)


@pytest.fixture
def opened(viewer):
    """Opens a scenario. Any error, dialog or request for another file fails the test."""
    viewer.faults.clear()
    yield viewer.open
    assert not viewer.faults


class Viewer:
    """Loading the page is slow, so tests that only read it share one tab."""

    def __init__(self, browser, address):
        self.browser, self.address, self.faults = browser, address, []
        self.shared = self._tab()

    def open(self, name, width=1280, own_tab=False, **options):
        page, place = self._tab(**options) if own_tab else self.shared, list(SCENARIOS).index(name)
        page.set_viewport_size({"width": width, "height": 800 if width > 600 else 844})
        page.goto(self.address + (f"#s{place}" if place or not own_tab else ""))
        if not own_tab:
            page.evaluate(
                "async () => { await new Promise(requestAnimationFrame); scrollTo(0, 0); }"
            )
        return page.locator(f"#s{place}")

    def _tab(self, **options):
        page, note = self.browser.new_page(offline=True, **options), self.faults.append
        own = (self.address, "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(error))
        page.on("dialog", lambda dialog: (note(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(own) or note(sent.url))
        return page
