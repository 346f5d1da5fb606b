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


@pytest.fixture(scope="package")
def hostile():
    """The ids, from the busiest down."""
    return HOSTILE


@pytest.fixture(scope="package")
def results(tmp_path_factory):
    """`mapped` has coordinates and all resources. `plain` has neither, and cannot be contained."""
    folder = tmp_path_factory.mktemp("report")
    sizes = dict(zip(HOSTILE, (9, 7, 5, 3, 2), strict=True))
    flows = [(a, b, 100 * sizes[a] * sizes[b]) for a in sizes for b in sizes if a != b]
    pd.DataFrame(flows, columns=["source", "target", "weight"]).to_csv(
        folder / "flows.csv", index=False
    )
    places = {"latitude": [51, 48, 41, 52, 40], "longitude": [0, 2, 12, 13, -4]}
    nodes = pd.DataFrame({"node": HOSTILE, "name": [f"@{node}" for node in HOSTILE], **places})
    nodes.to_csv(folder / "places.csv", index=False)
    proposal = pd.DataFrame({"source": [HOSTILE[0]], "target": [HOSTILE[1]], "cut": [0.5]})
    proposal.to_csv(folder / "proposal.csv", index=False)

    network, rates = {"edges": "flows.csv", "scale": 1e-3}, {"beta": 0.02, "delta": 0.1}
    points = [[1, 0], [0.9, 1], [0.8, 2.2], [0.7, 3.6]]
    scenarios = {
        "mapped": {
            "traffic": {"cost": "power", "price": 0.2},
            "prevention": {"cost": "power", "p": 1, "price": 0.01},
            "correction": {"cost": "linear", "price": 10, "ceiling": 0.3},
            "budgets": [0.2, 6],
            "simulation": {"repeats": 5, "duration": 20},
            "own_plans": {HOSTILE[2] + HOSTILE[0]: "proposal.csv"},
        },
        "plain": {
            "traffic": {"cost": "table", "points": points, "floor": 0.7},
            "targets": [0],
            "simulation": False,
            "comparison": False,
        },
    }
    config = {
        "networks": {"mapped": network | {"nodes": "places.csv"}, "plain": network},
        "scenarios": {name: {"network": name, **rates, **scenarios[name]} for name in scenarios},
    }
    run_workflow(folder, config=config)
    return folder / "results"


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, results):
    """The open report. The test fails on any error, dialog or request for another file."""
    page, faults, address = browser.new_page(offline=True), [], (results / "report.html").as_uri()
    own = (address, "data:", "blob:")
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert not faults
