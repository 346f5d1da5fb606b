"""The `epicordon` command, but for the runs themselves."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from epicordon import EpicordonError
from epicordon.cli.main import for_snakemake, main
from epicordon.settings.loading import check_files, load_config
from workflow_runs import CHECKOUT


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_init_writes_a_config_and_a_plugin_that_passes_its_check(capsys):
    assert main(["init"]) == 0
    config = load_config([], {})
    check_files(config)
    assert list(config.scenarios) == ["first"]
    assert main(["plugins", "check", "sample"]) == 0
    capsys.readouterr()
    assert main(["plugins"]) == 0
    assert "sample_cost.py" in capsys.readouterr().out


def test_the_settings_that_init_comments_out_are_valid():
    main(["init"])
    text = Path("config.yaml").read_text().replace("scale: 9.0e-5", "")
    for key in ("columns", "r0", "prevention", "correction", "targets", "grid"):
        assert f"# {key}:" in text
        text = text.replace(f"# {key}:", f"{key}:")
    Path("config.yaml").write_text(text)
    assert len(load_config([], {}).scenarios["first"].points) == 4


def test_init_overwrites_nothing(capsys):
    Path("config.yaml").write_text("mine")
    assert main(["init"]) == 0
    assert Path("config.yaml").read_text() == "mine"
    assert "Kept config.yaml" in capsys.readouterr().out


def test_a_cost_that_fails_its_check_sets_the_exit_status():
    main(["init"])
    plugin = Path("plugins/sample_cost.py")
    plugin.write_text(plugin.read_text().replace("/ level - 1)", "/ level)"))
    assert main(["plugins", "check", "sample"]) == 1


def test_inspect_takes_a_networks_keys(capsys):
    Path("f.csv").write_text("from,to,cars,vans\na,b,1,4\nb,a,1,9\n")
    assert main(["inspect", "f.csv", "--set", "columns.weight=vans"]) == 0
    assert "weight: vans" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "escape"),
    [
        (["inspect", "f.csv"], rb"Z\xfcrich"),
        (["init", "é"], rb"Wrote \xe9"),
        (["plugins"], rb"\xb7"),
        (["plugins", "check", "quadratic"], rb"convex in \u03b4"),
    ],
)
def test_an_ascii_terminal_gets_escapes(arguments, escape):
    Path("f.csv").write_text("from,to,weight\nZürich,b,1\nb,Zürich,1\n", "utf-8")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as terminal:
        assert main(arguments) == 0
    assert escape in terminal.buffer.getvalue()


@pytest.mark.parametrize("arguments", [["inspect", "lost.csv"], ["plugins", "check", "lost"]])
def test_a_fault_is_one_message(arguments, capsys):
    assert main(arguments) == 1
    output = capsys.readouterr()
    assert "lost" in output.err and output.err.startswith("Error: ")


@pytest.mark.parametrize(
    ("arguments", "all_cores"),
    [
        ([], True),
        (["-n", "--config", "a=1", "--configfile", "c.yaml"], True),
        (["-c2"], False),
        (["-nj", "4"], False),
        (["--cores=1"], False),
        (["--profile", "mine"], False),
    ],
)
def test_run_passes_its_arguments_on_and_uses_all_cores_unless_told(arguments, all_cores):
    passed = for_snakemake(arguments)
    assert passed[len(passed) - len(arguments) :] == arguments
    assert (passed[:2] == ["--cores", "all"]) == all_cores


def test_the_users_own_slurm_profile_comes_before_the_shipped_one(tmp_path, monkeypatch):
    for variable in ("XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert for_snakemake(["--profile=slurm"])[-1] == str(CHECKOUT / "profiles/slurm")
    Path("snakemake/slurm").mkdir(parents=True)
    Path("snakemake/slurm/config.yaml").write_text("executor: slurm\n")
    assert for_snakemake(["--profile=slurm"])[-1] == "slurm"


def test_a_reader_that_leaves_early_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    script = "from epicordon.cli.main import main; raise SystemExit(main(['init']))"
    done = subprocess.run([sys.executable, "-c", script], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


ALIASES = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 30}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("networks: " + "[" * 5000 + "]" * 5000, "nested more than 50 levels"),
        ("networks: " + "{a: " * 100 + "1" + "}" * 100, "nested more than 50 levels"),
        ("networks: &own {a: *own}", "nested more than 50 levels"),
        ("a0: &a0 1\n" + ALIASES, "more than 5,000,000 values"),
        ("networks: " + "9" * 5000, "a value that cannot be read"),
    ],
    ids=["5000 lists", "100 mappings", "itself", "aliases", "digits"],
)
def test_a_monstrous_config_gets_a_short_error(text, message, capsys):
    Path("config.yaml").write_text(text)
    with pytest.raises(EpicordonError, match=message):
        load_config([], {})
    assert main(["run", "--configfile", "config.yaml"]) == 1
    assert message in capsys.readouterr().err
