"""What a config means, and what a faulty one is told."""

import random
import re
from pathlib import Path

import pytest

from epicordon import EpicordonError
from epicordon.base.names import PLAN_PATTERN, parse_plan_name, plan_name
from epicordon.pipeline.stages.budgets import auto_budgets
from epicordon.settings.config import Config
from epicordon.settings.loading import check_files, load_config
from epicordon.settings.model import Model
from epicordon.settings.ranges import MOST_AUTO_BUDGETS
from workflow_runs import CHECKOUT

START = """\
networks:
  n: {edges: flows.csv}
scenarios:
  s:
    network: n
    beta: 0.5
    delta: 0.1
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(text, encoding="utf-8"):
    Path("mine.yaml").write_text(text, encoding=encoding)
    return load_config([Path("mine.yaml")], {})


def scenario(*lines):
    return loaded(START + "".join(f"    {line}\n" for line in lines)).scenarios["s"]


def test_numbers_may_be_written_in_any_usual_way():
    read = scenario(
        "budgets: [1e-3, 1e6, 1_000, 1E+2, .5, 010, 1000.0]",
        "max_iterations: 1e2",
        "grid: {beta: [1e-3, 1_000]}",
    )
    assert read.budgets == (0.001, 0.5, 10, 100, 1000, 1e6)
    assert read.max_iterations == 100
    assert [point.values for point in read.points.values()] == [{"beta": 0.001}, {"beta": 1000}]


def test_numbers_that_snakemake_hands_over_as_text_are_numbers():
    model = {"network": "n", "delta": "1e-1", "budgets": ["1_000"], "grid": {"beta": ["1e-3"]}}
    config = Config.checked({"networks": {"n": {"edges": "x"}}, "scenarios": {"s": model}})
    assert config.scenarios["s"].plan_names({}) == ["beta-0.001/budget-1000"]
    assert config.scenarios["s"].delta == 0.1


def test_ids_stay_as_written():
    read = scenario("traffic: {cost: power, protect_nodes: [NO, 09001, 010, on, 2020-01-01, 7]}")
    assert read.traffic.protect_nodes == ("NO", "09001", "010", "on", "2020-01-01", "7")


def test_a_name_may_be_a_number_and_anchors_work():
    config = loaded(
        "networks: {2019: {edges: x}}\n"
        "scenarios:\n"
        "  a: &a {network: 2019, beta: 1, delta: 1}\n"
        "  b: {<<: *a, beta: 2}\n"
    )
    assert (config.scenarios["b"].network, config.scenarios["b"].beta) == ("2019", 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_reads_the_same(encoding):
    text = START.replace("flows", "données")
    assert loaded(text.replace("\n", "\r\n"), encoding) == loaded(text)


@pytest.mark.parametrize(
    ("budgets", "expected"),
    [
        ("300", (300,)),
        ("[300, 3e2, 300.0, 0]", (0, 300)),
        ("{start: 0, stop: 1, count: 6}", (0, 0.2, 0.4, 0.6, 0.8, 1)),
        ("[0, {start: 1, stop: 1e3, count: 4, spacing: log}]", (0, 1, 10, 100, 1000)),
    ],
)
def test_budgets_may_be_lists_or_ranges(budgets, expected):
    assert scenario(f"budgets: {budgets}").budgets == expected


def test_budgets_are_auto_unless_targets_are_given():
    assert scenario().budgets == "auto"
    assert scenario("targets: [0, -0.5]").plan_names({}) == ["target--0.5", "target-0"]


def test_a_grid_has_every_combination():
    read = scenario(
        "traffic: {cost: power}",
        "grid: {traffic.cost: [power, linear], traffic.floor: {start: 0.1, stop: 0.3, count: 3}}",
    )
    models = [point.model.traffic for point in read.points.values()]
    assert [(model.cost, model.floor) for model in models] == [
        (cost, floor) for cost in ("power", "linear") for floor in (0.1, 0.2, 0.3)
    ]
    assert next(iter(read.points)) == "traffic.cost-power_traffic.floor-0.1"


def test_a_grid_may_swap_whole_resources_and_its_models_survive_a_job_file():
    read = scenario("grid: {traffic: [null, {cost: power, p: 3}, {cost: power, p: 4}]}")
    shown = [point.values["traffic"] for point in read.points.values()]
    assert shown == ["none", "power p=3", "power p=4"]
    for name, point in read.points.items():
        assert re.fullmatch(PLAN_PATTERN, plan_name(budget=1, point=name))
        assert Model.checked(point.model.model_dump(mode="json")) == point.model


def test_any_number_has_one_plan_name_that_reads_back():
    rng = random.Random(0)
    for number in [0.0, 300.0, *(rng.random() * 10 ** rng.randint(-20, 20) for _ in range(200))]:
        name = plan_name(target=-number, point="beta-0.5")
        assert re.fullmatch(PLAN_PATTERN, name)
        assert parse_plan_name(name) == ("beta-0.5", {"target": -number})
    assert plan_name(budget=300) == plan_name(budget=3e2) == "budget-300"


def test_auto_budgets_run_from_zero_to_saturation_and_cover_the_threshold():
    rng = random.Random(1)
    for _ in range(300):
        saturation = 10 ** rng.uniform(-9, 15)
        threshold = rng.choice([0, saturation, saturation * 10 ** rng.uniform(-12, 0)])
        budgets = auto_budgets(saturation, threshold)
        assert budgets[0] == 0 and 5 <= len(budgets) <= MOST_AUTO_BUDGETS
        assert saturation < budgets[-1] < 1.02 * saturation
        if threshold:
            assert any(threshold < budget < 1.02 * threshold for budget in budgets)
            assert budgets[1] < threshold
    assert auto_budgets(0, 0) == [0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("budget: [1]", "scenarios.s: unknown key 'budget'. Did you mean 'budgets'?"),
        ("traffic: {cost: power, flor: 1}", "s.traffic: unknown key 'flor'. Did you mean 'floor'?"),
        ("traffic: {cost: powr}", "Did you mean 'power'?"),
        ("budgets: [-1]", "scenarios.s.budgets.0: should be greater than or equal to 0"),
        ("budgets: [.nan]", "scenarios.s.budgets.0: should be a valid number"),
        ("budgets: [true]", "true and false are not amounts"),
        ("budgets:", "scenarios.s.budgets: a value is missing"),
        ("budgets: []", "there is nothing to solve"),
        ("budgets: [1,000, 2,500]", "without commas"),
        ("budgets: {start: 0, stop: 9, count: 3, spacing: log}", "needs `start` and `stop` above"),
        ("budgets: {start: 0, stop: 9, cont: 3}", "Did you mean 'count'?"),
        ("grid: {beat: [1]}", "'beat' cannot be varied. Did you mean 'beta'?"),
        ("grid: {beta: [1, -1]}", "grid, where beta = -1"),
        ("grid: {beta: []}", "'beta' has no values"),
        ("grid: {beta: {start: 1, stop: 2}}", "grid: count: this key is required"),
        ("grid: {traffic.floor: [0.1]}", "needs a `traffic:` group"),
        ("grid: {beta: {start: 1, stop: 2, count: 10000}}", "120,000 plans are more than"),
        ("beta: 0.6", "mine.yaml, line 8: the key 'beta' is given twice"),
        ("\tbudgets: [1]", "mine.yaml, line 8"),
    ],
)
def test_a_fault_in_a_scenario_is_named(line, message):
    with pytest.raises(EpicordonError, match=re.escape(message)) as raised:
        scenario(line)
    assert str(raised.value).startswith("mine.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "mine.yaml holds no settings"),
        ("networks: {}", "there is none"),
        (START.replace("scenarios", "senarios"), "Did you mean 'scenarios'?"),
        (START.replace("network: n", "network: N"), "no network 'N'. Did you mean 'n'?"),
        (START.replace("  s:", "  ../s:"), "'../s' cannot name a folder"),
        ("networks: {a: {edges: x}, A: {edges: y}}", "would share a folder"),
    ],
)
def test_a_fault_in_the_whole_is_named(text, message):
    with pytest.raises(EpicordonError, match=re.escape(message)):
        loaded(text)


def test_a_missing_file_is_named_with_its_key_and_a_likely_one():
    Path("Flows.csv.gz").touch()
    with pytest.raises(EpicordonError, match=r"networks.n.edges: .*flows.csv.*'Flows.csv.gz'"):
        check_files(loaded(START))


def test_the_example_is_used_only_when_there_is_no_other_config():
    assert list(load_config([], {}).scenarios) == ["paper", "combined", "states"]
    assert list(loaded(START).scenarios) == ["s"]
    Path("config.yaml").write_text(START)
    assert list(load_config([], {}).networks) == ["n"]


def test_values_from_the_command_line_adjust_the_example_or_replace_it():
    adjusted = load_config([], {"scenarios": {"paper": {"beta": "2e-2"}}})
    assert (adjusted.scenarios["paper"].beta, adjusted.scenarios["paper"].delta) == (0.02, 0.1)
    own = {"scenarios": {"s": {"network": "us56", "beta": 1, "delta": 1}}}
    assert list(load_config([], own).scenarios) == ["s"]


@pytest.mark.parametrize("file", sorted(CHECKOUT.glob("config/*.yaml")), ids=lambda file: file.name)
def test_the_shipped_configs_are_valid_in_any_folder(file):
    config = load_config([file], {})
    check_files(config)
    assert config.scenarios
