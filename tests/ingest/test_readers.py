"""Readers from plugins, and `epicordon inspect`."""

import subprocess
import sys

import pandas as pd
import pyarrow as pa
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
        "assert 'text' in registry.provided('epicordon_readers');"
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


COMMUTERS = "from,to,n\nA,B,9000\nB,A,8000\nC,A,100\nA,C,150\nD,A,50\nA,D,80\nE,A,20\nA,E,30\n"


def inspected(folder, people=None):
    (folder / "flows.csv").write_text(COMMUTERS)
    (folder / "towns.csv").write_text("id,pop\n" + "".join(f"{t},{people}\n" for t in "ABCDE"))
    text = inspect_network(folder / "flows.csv", people and folder / "towns.csv")
    return " ".join(text.split()), yaml.safe_load(text[text.index("# A config") :])


def test_inspect_says_what_head_counts_imply_as_contacts(tmp_path):
    text, _ = inspected(tmp_path)
    radius = (9000 * 8000 + 100 * 150 + 50 * 80 + 20 * 30) ** 0.5
    assert f"{2.5 * 9000 / radius:.2g} at B, {2.5 * 150 / radius:.2g} at the median" in text
    assert "mixing: {model: visits" in text


def test_with_populations_inspect_gives_a_config_of_visits_that_solves(tmp_path):
    _, config = inspected(tmp_path, 50_000)
    scenario = config["scenarios"]["flows"]
    assert scenario["mixing"]["model"] == "visits"
    del scenario["network"], scenario["budgets"]
    plan = epicordon.solve(
        epicordon.read_network(**config["networks"]["flows"]), **scenario, budget=0
    )
    assert plan.reproduction_number == pytest.approx(2.5)


def test_inspect_does_not_suggest_visits_that_outnumber_the_people(tmp_path):
    text, config = inspected(tmp_path, 500)
    assert "`visits` does not fit" in text and "mixing" not in config["scenarios"]["flows"]


@pytest.mark.parametrize("name", ["flows.csv", "flows.parquet"])
@pytest.mark.parametrize("entry", [epicordon.read_network, inspect_network])
def test_running_out_of_memory_names_the_file_and_the_cure(tmp_path, monkeypatch, name, entry):
    def exhausted(*arguments, **options):
        raise pa.ArrowMemoryError("malloc of size 64 failed")

    rows = pd.DataFrame({"from": ["A"] * 999, "to": "B", "n": 1})
    (rows.to_csv if name.endswith("csv") else rows.to_parquet)(tmp_path / name, index=False)
    monkeypatch.setattr("pyarrow.csv.read_csv", exhausted)
    monkeypatch.setattr("pyarrow.parquet.ParquetFile", exhausted)
    with pytest.raises(epicordon.EpicordonError, match=f"ran out.*{name}.*Allow more") as caught:
        entry(tmp_path / name)
    assert isinstance(caught.value, MemoryError)
