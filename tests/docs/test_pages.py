"""The manual against the product that it describes."""

import re
import runpy

import pandas as pd
import pytest

import epicordon
from epicordon.pipeline.scheduling.requests import request
from epicordon.plugin import hookspecs
from epicordon.plugin.catalogue import all_costs
from workflow_runs import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", CHECKOUT / "config/README.md", *sorted(DOCS.glob("*.md"))]


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def missing_from(page, names):
    return [name for name in names if not re.search(rf"`{re.escape(name)}[`(]", read(page))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / file if file else page
        assert linked.exists()
        assert not anchor or anchor in anchors(linked)


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", read(PAGES[0]), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in DOCS.glob("*.md"))


def test_the_config_reference_is_current():
    wanted = runpy.run_path(str(DOCS / "config_reference.py"))["page"]()
    assert read("keys.md") == wanted, "run `python docs/config_reference.py`"


def test_every_hook_cost_and_public_name_is_documented():
    hooks = [name for name in vars(hookspecs) if name.startswith("epicordon_")]
    assert hooks and missing_from("plugins.md", [*hooks, *all_costs()]) == []
    assert missing_from("python.md", epicordon.__all__) == []


def test_every_column_of_a_plan_is_documented():
    network = epicordon.read_network(pd.DataFrame({"source": ["a"], "target": "a", "weight": 1}))
    plan = epicordon.solve(network, beta=1, delta=1, budget=0)
    assert missing_from("outputs.md", [*plan.edges, *plan.nodes, *plan.levers, *plan.summary]) == []


@pytest.mark.parametrize("stage", ["ingest", "components", "solve", "evidence"])
def test_the_documented_requests_are_the_real_ones(stage):
    row = re.search(rf"\| {stage}.*\| ([\d,]+) MB \| (\d+) (s|min) \|", read("clusters.md"))
    base, large = request(stage, 0, 1), request(stage, 1e6, 1)
    assert large.megabytes - base.megabytes == int(row[1].replace(",", ""))
    assert large.seconds - base.seconds == int(row[2]) * {"s": 1, "min": 60}[row[3]]
