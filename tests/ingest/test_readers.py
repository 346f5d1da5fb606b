"""Readers from plugins, and `epicordon inspect`."""

import subprocess
import sys

import pytest
import yaml

import epicordon
from epicordon.cli.inspection import inspect_network

PLUGIN = """\
import pandas as pd
from epicordon import Reader, hookimpl

def read(path, options):
    return pd.DataFrame([x.split(">") for x in path.read_text().split()], columns=["from", "to"])

@hookimpl
def epicordon_readers():
    return [Reader(name="arrows", read=read, suffixes=(".arrows",), pattern=r"\\A\\w+>")]
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/arrows.py").write_text(PLUGIN)
    return tmp_path / "plugins/arrows.py"


def test_a_dropped_in_reader_is_chosen_by_name_content_or_option(read, plugin):
    edges = {("A", "B"): 2}
    assert read(" A>B A>B", "x.ARROWS").edges == edges
    assert read("A>B A>B", "x.csv").edges == edges
    assert read(" A>B A>B", "x.csv", format="arrows").edges == edges


def test_a_failing_reader_is_named(refusal, plugin):
    message = refusal("A>B>C", "x.arrows")
    assert message.startswith("x.arrows")
    assert f"{plugin}, line 5" in message
    plugin.write_text(PLUGIN.replace("return pd.DataFrame(", "return dict(rows="))
    assert "a dict cannot be read" in refusal("A>B", "x.arrows")
    assert str(plugin) in refusal("A>B", "x.arrows")


def test_an_unknown_format_gets_the_nearest(refusal):
    assert "Did you mean 'graphml'" in refusal("A,B,1", format="graphxml")


def test_registering_the_readers_loads_no_parser():
    code = (
        "import sys, epicordon; from epicordon.plugin import registry; epicordon.Reader;"
        "registry._import_file(f := registry.bundle.ROOT / 'plugins/readers.py', f.read_bytes());"
        "print({'pandas', 'pyarrow', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_inspect_shows_the_network_and_a_config_that_reads_it(tmp_path):
    path = tmp_path / "no: #1.csv"
    path.write_text("from,to,seats,pax\nA,B,9,2\nB,A,9,8\nB,C,9,1\n")
    with pytest.raises(epicordon.EpicordonError, match="--set columns"):
        inspect_network(path)
    text = inspect_network(path, options={"columns": {"weight": "pax"}, "top": "3"})
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert {"nodes 3", "edges 3", "components 2", "spectral radius 4", "A 8 2"} <= set(lines)
    config = yaml.safe_load(text[text.index("# A config") :])
    ((name, keys),) = config["networks"].items()
    assert config["scenarios"][name]["network"] == name
    assert epicordon.read_network(**keys).weights == pytest.approx([0.5, 2, 0.25])
