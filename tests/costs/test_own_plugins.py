"""Plugins as researchers write them, rightly and wrongly."""

import inspect
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from environments import make_environment, pip_install
from epicordon import EpicordonError, solve
from epicordon.cli.listing import list_plugins
from epicordon.planning.cost_check import check_report
from epicordon.plugin import hookspecs
from epicordon.testing import check_cost
from random_cases import network_of, ring

DOCS = Path(__file__).parents[2] / "docs"

TEMPLATE = """\
import numpy as np
from epicordon import Cost, hookimpl

class Mine(Cost):
    name = "{name}"
    resources = ("{resource}",)
    {extra}

    def cost(self, level, items):
        full = items.uncontrolled
        return {formula}

@hookimpl
def epicordon_costs():
    return [Mine]
"""
MISSPELT_HOOK = "import epicordon\n@epicordon.hookimpl\ndef epicordon_cost(): ..."


def from_the_tutorial(name):
    page = (DOCS / "plugins.md").read_text()
    return re.search(rf"```\w+\n# file: {re.escape(name)}\n(.*?)```", page, re.DOTALL)[1]


@pytest.fixture
def drop_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plugins").mkdir()

    def write(formula=None, name="mine", resource="traffic", extra="", source=None):
        file = tmp_path / "plugins" / "own.py"
        fields = {"formula": formula, "name": name, "resource": resource, "extra": extra}
        file.write_text(source or TEMPLATE.format(**fields))
        return file

    return write


def solve_with_mine(**options):
    return solve(ring(3, 6.0), beta=0.05, delta=0.1, traffic={"cost": "mine"}, budget=3, **options)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_the_tutorial_plugin_dropped_in(drop_in, solver):
    file = drop_in(source=from_the_tutorial("plugins/detour.py"))
    check_cost("detour")
    assert f"detour  (working folder: {file})" in list_plugins()
    pair = network_of([("a", "b", 6), ("b", "a", 6)], distance=[100, 400])
    traffic = {"cost": "detour", "price": 0.01, "floor": 0.01}
    plan = solve(pair, beta=0.05, delta=0.1, traffic=traffic, budget=66, solver=solver)
    # At the optimum, distance × (uncontrolled / level) is the same on both edges.
    assert plan.edges["allowed"].tolist() == pytest.approx([6 / 8, 6 / 2], rel=1e-3)
    assert plan.growth_rate == pytest.approx(0.05 * 1.5 - 0.1, abs=1e-8)
    assert plan.status == "optimal"


def test_the_tutorial_plugin_installed_as_a_package(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    (project / "pyproject.toml").write_text(from_the_tutorial("detour-cost/pyproject.toml"))
    (project / "detour_cost.py").write_text(from_the_tutorial("plugins/detour.py"))
    bin = make_environment(tmp_path / "environment")
    pip_install(bin, project)
    script = """
import epicordon, pandas
from epicordon.cli.listing import list_plugins
edges = pandas.DataFrame({"source": list("ab"), "target": list("ba"), "weight": 6, "distance": 1})
network = epicordon.read_network(edges)
plan = epicordon.solve(network, beta=0.05, delta=0.1, traffic={"cost": "detour"}, budget=12)
print(f"{plan.status} {plan.growth_rate:.7f}", list_plugins())
"""
    output = subprocess.check_output([bin / "python", "-c", script], cwd=tmp_path, text=True)
    assert output.startswith("optimal 0.0500000")
    assert "detour  (package detour-cost 1.0" in output


@pytest.mark.parametrize(
    ("resource", "formula"),
    [
        ("traffic", "np.log(full / level) ** 2"),
        ("traffic", "np.log(full / level) ** 1.5"),
        ("traffic", "np.exp(full / level) - np.e"),
        ("traffic", "(full / level - 1) ** 2"),
        ("traffic", "full / level * np.log(full / level)"),
        ("traffic", "(full - level) ** 2 / level"),
        ("prevention", "np.sqrt(1 + (full / level) ** 2) - np.sqrt(2)"),
        ("correction", "level * np.log(level / full)"),
        ("correction", "np.expm1(20 * (level - full))"),
        ("correction", "-np.log((items.limit - level) / (items.limit - full))"),
        ("correction", "2 ** (level / full) - 2"),
    ],
)
def test_convex_formulas_of_any_form_work_under_both_solvers(drop_in, resource, formula):
    drop_in(formula, resource=resource)
    check_cost("mine")


@pytest.mark.parametrize(
    "formula", ["np.sqrt(full - level)", "(1 - level / full) ** 2", "1 - level / full"]
)
def test_a_cost_that_is_not_convex_must_say_so(drop_in, formula):
    drop_in(formula)
    with pytest.raises(AssertionError, match=r"FAILED not convex in log w.*nonconvex = "):
        check_cost("mine")
    drop_in(formula, extra='nonconvex = ("traffic",)')
    check_cost("mine")


def test_a_cost_may_read_the_nodes_at_each_end(drop_in):
    drop_in('items.source("people") ** 2 * items.target("people") * np.log(full / level)')
    nodes = pd.DataFrame({"node": ["a", "b"], "people": [1, 3]})
    pair = network_of([("a", "b", 6), ("b", "a", 6)], nodes)
    plan = solve(pair, beta=0.05, delta=0.1, traffic={"cost": "mine"}, budget=3)
    assert plan.edges["allowed"].tolist() == [pytest.approx(6 / np.e), 6]


def test_an_edit_is_seen_at_once(drop_in):
    for price in (1, 2):
        drop_in(f"{price} * np.log(full / level)")
        assert solve_with_mine().edges["allowed"][0] == pytest.approx(6 * np.exp(-1 / price))


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (
            {"source": "import no_such_module  # epicordon_costs"},
            "line 1 failed while loading: ModuleNotFoundError",
        ),
        ({"source": "def epicordon_costs(:"}, "failed while loading: SyntaxError"),
        ({"source": "raise SystemExit  # epicordon_costs"}, "failed while loading"),
        ({"source": MISSPELT_HOOK}, "unknown hook 'epicordon_cost'"),
        ({"formula": "1 / 0"}, "line 11 failed while pricing traffic: ZeroDivisionError"),
        ({"formula": "level", "name": "power"}, "both use the name 'power'"),
        ({"formula": "level", "resource": "trafic"}, "must set `resources`"),
        ({"formula": "level", "extra": "floor: float = 1"}, "a key of the resource itself"),
        ({"formula": "np.ones(7) * level"}, r"wrong shape: \(7,\), for 3 items"),
        ({"formula": "3.0"}, "wrong shape"),
        ({"formula": "np.sum(full - level)"}, "cannot apply np.sum"),
        ({"formula": "np.maximum(full - level, 1)"}, "cannot apply np.maximum"),
        ({"formula": "1 if level < 3 else 0"}, "cannot apply np.less"),
        ({"formula": "1 / level"}, "is not zero when nothing is done"),
        ({"formula": "level - full"}, "must rise with effort"),
        ({"formula": "np.sqrt(level - full)"}, "is not a number"),
        ({"formula": "items['toll'] / level"}, "has no column 'toll'"),
    ],
)
def test_a_faulty_plugin_is_named(drop_in, plugin, message):
    file = drop_in(**plugin)
    with pytest.raises(EpicordonError, match=message) as error:
        solve_with_mine()
    assert str(file) in str(error.value)


def test_the_check_asks_for_examples_of_required_parameters(drop_in):
    drop_in("self.toll * np.log(full / level)", extra="toll: float")
    passed, report = check_report("mine")
    assert not passed
    assert "`examples`" in report
    check_cost("mine", "traffic", toll=2)


def test_each_hook_is_documented_with_its_real_signature():
    real = {
        f"{name}{inspect.signature(hook)}".replace("'", "")
        for name, hook in vars(hookspecs).items()
        if name.startswith("epicordon_")
    }
    page = (DOCS / "plugins.md").read_text()
    assert set(re.findall(r"^\| `(epicordon_.*?)` \|", page, re.MULTILINE)) == real


def test_the_tutorial_disease(drop_in):
    file = drop_in(source=from_the_tutorial("plugins/prodrome.py"))
    assert f"prodrome  (working folder: {file})" in list_plugins()
    disease = {"model": "prodrome", "lead_time": 3}
    plan = solve(ring(3, 6.0), beta=0.05, delta=0.1, disease=disease, budget=0)
    # A case is half infectious for 3 days, and fully so for 10.
    assert plan.reproduction_number == pytest.approx(0.3 * (0.5 * 3 + 10))
