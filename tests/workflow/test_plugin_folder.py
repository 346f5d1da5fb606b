"""Which files of ./plugins are run, and what they may do."""

import shutil
from pathlib import Path

import pytest

from epicordon import EpicordonError, read_network
from epicordon.plugin.folder import with_helpers
from epicordon.plugin.registry import blame, provided, wrapper_files
from workflow_runs import CHECKOUT

COST = """\
from epicordon import Cost, hookimpl
{imports}

class Mine(Cost):
    name = "mine"
    resources = ("traffic",)
    price: float = {price}

@hookimpl
def epicordon_costs():
    return [Mine]
"""
WRAPPER = """\
from epicordon import Cost, hookimpl

class Added(Cost):
    name = "added"

@hookimpl(wrapper=True)
def epicordon_costs():
    lists = yield
    return [[cost for costs in lists for cost in costs if cost.name != "linear"], [Added]]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plugins").mkdir()
    return tmp_path / "plugins"


def costs():
    return provided("epicordon_costs")


def test_another_programs_files_are_not_run(folder):
    for name in ("deploy", "json", "__init__"):
        (folder / f"{name}.py").write_text("import epicordon\nopen('ran', 'w').close()\n")
    (folder / "my.cost-1.py").write_text(COST.format(imports="import json", price=1))
    Path("pair.csv").write_text("source,target,weight\na,b,1\nb,a,1\n")
    assert len(read_network("pair.csv").edges) == 2
    assert costs()["mine"].file == folder / "my.cost-1.py"
    assert not Path("ran").exists()


def test_a_copy_of_the_built_in_plugins_is_no_clash(folder):
    shutil.copytree(CHECKOUT / "plugins", folder, dirs_exist_ok=True)
    assert costs()["linear"].origin == "built in"


def test_a_changed_copy_clashes_except_in_a_clone_where_it_is_passed_over_aloud(folder, caplog):
    (folder / "linear.py").write_text((CHECKOUT / "plugins/linear.py").read_text() + "# older\n")
    with pytest.raises(EpicordonError, match="both use the name 'linear'"):
        costs()
    Path("workflow/epicordon").mkdir(parents=True)
    assert costs()["linear"].origin == "built in"
    assert "differ from those of the installed epicordon" in caplog.text


def test_a_hook_may_return_none(folder):
    (folder / "own.py").write_text(COST.format(imports="", price=1).replace("[Mine]", "None"))
    assert "power" in costs() and "mine" not in costs()


def test_a_wrapper_may_add_and_remove(folder):
    (folder / "wrapper.py").write_text(WRAPPER)
    assert "linear" not in costs()
    assert (costs()["added"].file, costs()["power"].origin) == (folder / "wrapper.py", "built in")
    assert wrapper_files() == {folder / "wrapper.py"}


def test_a_faulty_wrapper_is_named(folder):
    (folder / "wrapper.py").write_text(WRAPPER.replace("= yield", "= (yield) / 2"))
    with pytest.raises(EpicordonError, match=r"wrapper.py, line 8 failed"):
        costs()


@pytest.mark.parametrize(
    ("imports", "price"),
    [
        ("import _helper", "_helper.PRICE"),
        ("from _helper import PRICE", "PRICE"),
        ("from . import _helper", "_helper.PRICE"),
        ("from ._helper import *", "PRICE"),
        ("from plugins import _helper", "_helper.PRICE"),
        ("import plugins._helper", "plugins._helper.PRICE"),
    ],
)
def test_a_plugin_imports_helpers_and_an_edit_to_one_is_seen(folder, imports, price):
    (folder / "own.py").write_text(COST.format(imports=imports, price=price))
    (folder / "_helper.py").write_text("from tariffs import PRICE\n")
    (folder / "_unused.py").touch()
    for amount in (2, 3):
        (folder / "tariffs.py").write_text(f"PRICE = {amount}\n")
        assert costs()["mine"].value.model_fields["price"].default == amount
    watched = {file.name for file in with_helpers(folder / "own.py")}
    assert watched == {"own.py", "_helper.py", "tariffs.py"}
    assert not (folder / "__pycache__").exists()


def test_a_plugin_is_not_blamed_for_a_lack_of_memory(folder):
    with pytest.raises(MemoryError), blame(folder / "own.py", "pricing"):
        raise MemoryError
