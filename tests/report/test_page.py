"""The report, copied away from its results and opened in a headless browser."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import epicordon

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]

ROUTES, PLACES = '[data-listing="routes"]', '[data-listing="places"]'
SCREENS = pytest.mark.parametrize("width", [1280, 390])


def numbers(text):
    found = re.findall(r"(\d[\d,]*(?:\.\d+)?)( million)?", text)
    return [float(digits.replace(",", "")) * (1e6 if million else 1) for digits, million in found]


def about(value):
    """To the three digits that the page shows."""
    return pytest.approx(value, rel=6e-3)


def column(table, heading):
    """The cells under the first heading that starts with these words."""
    headings = table.locator("thead th").all_text_contents()
    place = next(k for k, text in enumerate(headings) if text.strip().startswith(heading))
    return table.locator(f"tbody tr > :nth-child({place + 1})").all_text_contents()


def shapes(scenario, kind=".js-line"):
    """What the map has drawn: its routes, or with `.point` its circles."""
    drawn = scenario.locator(f".map {kind}")
    drawn.first.wait_for(state="attached")
    return drawn.evaluate_all("shapes => shapes.map(shape => shape.getAttribute('d'))")


def saved(scenario, link):
    with scenario.page.expect_download() as download:
        link.click()
    return download.value.path().read_bytes()


def assert_decision_is_on_the_first_screen(scenario):
    screen = scenario.page.viewport_size
    shapes(scenario, ".point")
    for part in ("h1", ".orders", ".achieved", ".assumed"):
        box = scenario.locator(f".decision {part}").bounding_box()
        assert box["y"] + box["height"] <= screen["height"], part
    assert scenario.page.evaluate("document.documentElement.scrollWidth") == screen["width"]


@SCREENS
def test_a_network_study_opens_with_the_least_cost_and_its_plan(opened, results, width):
    scenario, folder = opened("mapped", width), results / "scenarios/mapped"
    assert_decision_is_on_the_first_screen(scenario)
    plan = epicordon.Plan.read(folder / "threshold")
    expect(scenario.locator("select")).to_have_value("threshold")
    headline = scenario.locator("h1.good").inner_text()
    assert re.fullmatch(r"Yes, for [\d.]+ euros\.", headline)
    assert numbers(headline) == [about(plan.spent)]

    costs = numbers(" ".join(scenario.locator(".orders li > span").all_inner_texts()))
    assert costs == sorted(costs, reverse=True) and sum(costs) == about(plan.spent)
    cut = 1 - plan.edges["allowed"].sum() / plan.edges["weight"].sum()
    order = scenario.locator('.orders [data-resource="traffic"] b').inner_text()
    assert numbers(order)[0] == pytest.approx(100 * cut, rel=0.05)
    expect(scenario.locator(".achieved")).to_contain_text(re.compile(r"doubles every [\d.]+ weeks"))
    expect(scenario.locator(".assumed")).to_contain_text("<i>Illustrative</i> rates.")


@SCREENS
def test_a_study_in_people_opens_with_the_infections_averted(opened, results, width):
    scenario, folder = opened("people", width), results / "scenarios/people"
    assert_decision_is_on_the_first_screen(scenario)
    plan = epicordon.Plan.read(folder / "budget-600000")
    stored = pd.read_parquet(folder / "comparison.parquet").set_index("policy")["infections"]
    averted = stored["none"] - plan.infections
    headline = scenario.locator("h1").inner_text()
    assert re.fullmatch(r"Avert [\d,]+ infections by day\s40, for €600,000\.", headline)
    assert numbers(headline)[0] == about(averted)

    achieved = scenario.locator(".achieved")
    expected = [plan.infections, stored.drop(["optimal", "none"]).min(), stored["none"]]
    assert numbers(" ".join(column(achieved, "Infections"))) == about(expected)
    peak, date = achieved.locator("tbody td:last-child").first.inner_text().splitlines()
    assert numbers(peak) == [about(plan.peak)] and date.startswith(f"day {plan.peak_time:.2g}")
    expect(scenario.locator(".orders")).to_contain_text("Give 30,000 doses")
    expect(scenario.locator(".orders")).to_contain_text("includes the doses, at €20 each")
    expect(scenario.locator(".cautions")).to_contain_text("delay")


def test_a_study_in_people_shows_places_variants_periods_and_who_gets_nothing(opened, results):
    scenario = opened("people")
    plan = epicordon.Plan.read(results / "scenarios/people/budget-600000")
    nodes = plan.nodes.sort_values(["doses", "population"], ascending=False)
    places = scenario.locator(PLACES)
    assert numbers(" ".join(column(places, "Doses"))) == about(nodes["doses"].round().tolist())
    assert column(places, "Place")[0].startswith("Berlin")
    without = nodes["population"][nodes["doses"] == 0].sum() / nodes["population"].sum()
    assert 0 < without < 1
    expect(scenario.locator(".fairness")).to_contain_text(f"with {without:.0%} of all people")

    by_case = scenario.locator(".cases tbody tr:first-child td:nth-child(3)").all_inner_texts()
    assert numbers(" ".join(by_case)) == about(plan.cases["infections"].tolist())
    by_period = plan.levers.groupby("period")["cost"].sum().tolist()
    assert numbers(" ".join(column(scenario.locator(".timetable"), "Cost"))) == about(by_period)
    expect(scenario.locator(".contenders thead")).to_contain_text(
        re.compile("in the end.*5 random runs", re.DOTALL)
    )

    doses = shapes(scenario, ".point")
    scenario.get_by_role("button", name="Infections", exact=True).click()
    expect(scenario.locator('[data-text="key"]')).to_contain_text("No action")
    assert shapes(scenario, ".point") != doses


def test_another_budget_changes_the_decision_the_tables_and_the_map(opened, results):
    scenario, seen = opened("mapped", own_tab=True), []
    scenario.get_by_role("button", name="Traffic limits").click()
    for name, opening in (("budget-0.2", "Not for 0.2 euros"), ("budget-6", "Yes: for 6 euros")):
        scenario.locator("select").select_option(name)
        expect(scenario.locator("h1")).to_contain_text(opening)
        edges = epicordon.Plan.read(results / "scenarios/mapped" / name).edges
        pairs = edges.groupby(
            [edges[["source", "target"]].min(axis=1), edges[["source", "target"]].max(axis=1)]
        )
        cut = (
            pairs[["allowed", "cost"]].sum().query("cost > 0").sort_values("cost", ascending=False)
        )
        routes = scenario.locator(ROUTES)
        assert all("↔" in route for route in column(routes, "Route"))
        assert numbers(" ".join(column(routes, "Allowed"))) == about(list(1000 * cut["allowed"]))
        seen.append(shapes(scenario))
    assert seen[0] != seen[1]
    assert sum(numbers(" ".join(column(scenario.locator(PLACES), "Cost")))) == about(6)


def test_the_tables_can_be_sorted_and_searched_by_city(opened):
    scenario = opened("mapped", own_tab=True)
    scenario.locator("select").select_option("budget-6")
    routes = scenario.locator(ROUTES)
    for descending in (False, True):
        routes.get_by_role("button", name="Cost").click()
        values = numbers(" ".join(column(routes, "Cost")))
        assert len(set(values)) > 1 and values == sorted(values, reverse=descending)

    scenario.locator(".toolbar input").fill("ROME")
    found = column(routes, "Route")
    assert 0 < len(found) < len(values) and all("oops" in route for route in found)
    scenario.locator(".toolbar input").fill("malaga")
    assert len(column(scenario.locator(PLACES), "Place")) == 1


def test_names_stay_text_in_the_tables_and_on_the_map(opened, hostile):
    scenario = opened("mapped")
    shapes(scenario, ".point")
    assert set(scenario.locator(f"{PLACES} tbody b").all_inner_texts()) == {
        f"@{n}" for n in hostile
    }
    labels = "\n".join(scenario.locator(".map text").all_text_contents())
    assert all(node[:8] in labels for node in hostile)
    assert hostile[2] + hostile[0] in scenario.locator(".own").inner_text()
    assert scenario.page.locator('img[src="x"]').count() == 0


def test_a_hopeless_scenario_without_coordinates_says_no_and_gets_a_network_view(opened):
    page = opened("mapped").page
    page.get_by_role("link", name="plain", exact=True).click()
    expect(page.locator("#s1 h1")).to_have_text("No, not with these measures.")
    expect(page.locator("#s1 .proof")).to_contain_text("Target out of reach")
    assert shapes(page.locator("#s1")) and not page.locator("#s1 .geo").count()


def test_head_counts_used_as_contacts_get_a_caution_and_nothing_green(opened):
    scenario = opened("doubted", 390)
    expect(scenario.locator("h1")).to_have_text("The model is in doubt.")
    expect(scenario.locator(".verdict code").first).to_contain_text("mixing: {model: visits")
    expect(scenario.locator(".achieved")).to_contain_text("Dies out")
    colours = scenario.locator("h1, .outcome.good").evaluate_all(
        "all => all.map(each => getComputedStyle(each).color)"
    )
    assert len(colours) > 1 and len(set(colours)) == 1
    assert len(column(scenario.locator(".settings table"), "Setting")) == 3


def test_the_downloads_are_inside_the_file(opened, results):
    scenario, folder = opened("mapped"), results / "scenarios/mapped"
    actions = saved(scenario, scenario.get_by_role("link", name="All actions as CSV"))
    spent = epicordon.Plan.read(folder / "threshold").spent
    assert pd.read_csv(io.BytesIO(actions))["cost"].sum() == pytest.approx(spent)
    figure = saved(scenario, scenario.get_by_role("link", name="matrix.pdf"))
    assert figure == (folder / "figures/matrix.pdf").read_bytes()
    sweep = saved(scenario, scenario.get_by_role("link", name="Every plan"))
    stored = pd.read_parquet(folder / "sweep.parquet")
    assert pd.read_csv(io.BytesIO(sweep))["growth_rate"].tolist() == pytest.approx(
        stored["growth_rate"].tolist()
    )
    scenario = opened("people")
    actions = saved(scenario, scenario.get_by_role("link", name="All actions as CSV"))
    assert actions == (results / "scenarios/people/budget-600000/actions.csv").read_bytes()
    assert (results / "report.html").stat().st_size < 10_000_000


def test_the_decision_needs_no_javascript(opened):
    scenario = opened("people", 390, own_tab=True, java_script_enabled=False)
    expect(scenario.locator(".orders")).to_be_visible()
    assert scenario.locator("h1").inner_text().startswith("Avert")


@pytest.mark.parametrize(
    ("name", "width", "paper"), [("mapped", 390, "Letter"), ("people", 1280, "A4")]
)
def test_it_prints_to_two_pages(opened, name, width, paper):
    scenario = opened(name, width)
    shapes(scenario, ".point")
    assert len(re.findall(rb"/Type\s*/Page\b", scenario.page.pdf(format=paper))) == 2
