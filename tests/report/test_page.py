"""The report, in a headless browser."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import epicordon

pytestmark = pytest.mark.xdist_group("report")

ROUTES = '#s0 [data-resource="traffic"]'


def drawn(page, scenario="#s0"):
    """The shapes of the routes on the map."""
    page.locator(f"{scenario} .map .js-line").first.wait_for(state="attached")
    lines = page.locator(f"{scenario} .map .js-line")
    return lines.evaluate_all("lines => lines.map(line => line.getAttribute('d'))")


def test_the_page_opens_with_the_least_cost(page, results):
    least = pd.read_parquet(results / "scenarios/mapped/threshold.parquet")["cost"][0]
    headline = page.locator("#s0 .answer h2").inner_text()
    assert float(headline.removeprefix("Yes, at a cost of ")[:-1]) == pytest.approx(least, rel=5e-3)
    assert (results / "report.html").stat().st_size < 10_000_000


def test_another_budget_changes_the_tables_and_the_map(page, results):
    seen = []
    for name in ("budget-0.2", "budget-6"):
        page.select_option("#s0-plan", name)
        plan = epicordon.Plan.read(results / "scenarios/mapped" / name)
        cut = plan.edges.query("allowed < weight")
        expect(page.locator(f"{ROUTES} .note span")).to_contain_text(f"of {len(cut)} route")
        removed = page.locator(f"{ROUTES} tbody tr td:nth-child(4)").first.inner_text()
        most = 1000 * (cut["weight"] - cut["allowed"]).max()
        assert float(removed.replace(",", "")) == pytest.approx(most, rel=5e-3)
        seen.append((page.locator(ROUTES).inner_text(), drawn(page)))
    assert seen[0][0] != seen[1][0] and seen[0][1] != seen[1][1]


def test_the_actions_can_be_sorted_and_searched(page):
    page.select_option("#s0-plan", "budget-6")
    costs = page.locator(f"{ROUTES} tbody td:last-child")
    for descending in (True, False):
        page.locator(ROUTES).get_by_role("button", name="Cost").click()
        values = list(map(float, costs.all_inner_texts()))
        assert len(set(values)) > 1 and values == sorted(values, reverse=descending)

    before = costs.count()
    page.fill("#s0 .toolbar input", "OOPS")
    routes = page.locator(f"{ROUTES} tbody td:first-child").all_inner_texts()
    assert 0 < len(routes) < before and all("oops" in route for route in routes)


def test_names_stay_text_in_the_tables_and_on_the_map(page, hostile):
    page.select_option("#s0-plan", "budget-6")
    drawn(page)
    treated = page.locator('#s0 [data-resource="prevention"] tbody b').all_inner_texts()
    assert set(hostile[:4]) <= set(treated) <= set(hostile)
    labels = "\n".join(page.locator("#s0 .map text").all_text_contents())
    assert all(node[:8] in labels for node in hostile)
    assert hostile[2] + hostile[0] in page.locator("#s0").inner_text()
    assert page.locator('img[src="x"]').count() == 0


def test_a_hopeless_scenario_without_coordinates_says_no_and_gets_a_network_view(page):
    page.get_by_role("link", name="Scenario plain").click()
    expect(page.locator("#s1 .answer h2")).to_have_text("No, not with these measures.")
    expect(page.locator("#s1 .proof")).to_contain_text("Target out of reach")
    assert drawn(page, "#s1")
    assert (page.locator("#s0 .geo").count(), page.locator("#s1 .geo").count()) == (1, 0)


def test_the_page_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    drawn(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
