"""Each kind of change, against the set of jobs that it reruns."""

import os
import shutil

import pytest

from workflow_runs import CHECKOUT, pair_config, run_snakemake, write_config

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]

NETWORK = {"ingest pair", "components pair"}
SOLVES = {name: {f"solve {name} budget-1", f"solve {name} budget-9"} for name in ("s", "own")}
AFTER_SWEEP = {
    name: {f"{rule} {name}" for rule in ("sweep", "figures", "actions")} | {"report"}
    for name in SOLVES
}
SCENARIO = {name: SOLVES[name] | AFTER_SWEEP[name] | {f"threshold {name}"} for name in SOLVES}
EVERYTHING = NETWORK | SCENARIO["s"] | SCENARIO["own"]
DRAWING = {"figures s", "figures own", "report"}


class Project:
    """A working folder, and a copy of epicordon that may be edited."""

    def __init__(self, root):
        self.root, self.folder, self.product = root, root / "l'été 1", root / "mon code"
        self.library = self.product / "workflow" / "epicordon"

    def config(self):
        config = pair_config(self.root, budgets=[1, 9], simulation=False, comparison=False)
        config["networks"]["pair"]["edges"] = "mes données.csv"
        config["scenarios"]["own"] = config["scenarios"]["s"] | {"traffic": {"cost": "sample"}}
        return config

    def run(self, *arguments):
        options = ["--cores", "2", "--snakefile", self.product / "Snakefile"]
        return run_snakemake(self.folder, *arguments, *options, library=self.library.parent)

    def stale_jobs(self):
        return self.run("--dry-run").jobs

    def change(self, path, value):
        config = group = self.config()
        *groups, key = path.split("/")
        for name in groups:
            group = group[name]
        group[key] = value
        write_config(self.folder, config)


def edit(file):
    """Change a file but not its date, as a restored backup or a package upgrade might."""
    before = file.stat()
    file.write_text(file.read_text() + ("b,a,1\n" if file.suffix == ".csv" else "\n"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    for name in ("workflow", "plugins", "config"):
        shutil.copytree(CHECKOUT / name, project.product / name)
    for name in ("Snakefile", "profiles"):
        shutil.copy(CHECKOUT / name, project.product, follow_symlinks=False)
    shutil.copytree(CHECKOUT / "config/starter/plugins", project.folder / "plugins")
    (project.folder / "plugins/_helper.py").touch()
    with (project.folder / "plugins/sample_cost.py").open("a") as plugin:
        plugin.write("from . import _helper\n")
    write_config(project.folder, project.config())
    shutil.copy(project.root / "pair.csv", project.folder / "mes données.csv")
    assert project.run().jobs == EVERYTHING
    return project


@pytest.fixture
def project(finished, tmp_path):
    shutil.copytree(finished.root, tmp_path, symlinks=True, dirs_exist_ok=True)
    return Project(tmp_path)


def test_nothing_reruns_after_a_move_or_a_change_that_changes_nothing(project):
    project.change("scenarios/s/budgets", ["9e0", 1.0, 1])
    edit(project.library / "cli/main.py")
    edit(project.product / "plugins" / "quadratic.py")
    assert "Nothing to be done" in project.run().output


@pytest.mark.parametrize(
    ("path", "value", "stale"),
    [
        ("scenarios/s/budgets", [1, 5, 9], {"solve s budget-5"} | AFTER_SWEEP["s"]),
        ("scenarios/s/budgets", [1], AFTER_SWEEP["s"]),
        ("scenarios/s/beta", 2, SCENARIO["s"]),
        ("scenarios/s/featured_budget", 1, {"figures s", "report"}),
        ("scenarios/s/simulation", {"repeats": 1}, {"simulate s", "report"}),
        ("networks/pair/scale", 2, EVERYTHING),
        ("networks/pair/components", "largest", EVERYTHING - {"ingest pair"}),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_changed_setting(project, path, value, stale):
    project.change(path, value)
    assert project.stale_jobs() == stale


@pytest.mark.parametrize(
    ("place", "file", "stale"),
    [
        ("folder", "mes données.csv", EVERYTHING),
        ("folder", "plugins/sample_cost.py", SCENARIO["own"]),
        ("folder", "plugins/_helper.py", SCENARIO["own"]),
        ("product", "plugins/power.py", SCENARIO["s"]),
        ("library", "solvers/interior/newton.py", EVERYTHING - NETWORK),
        ("library", "report/figures/style.py", DRAWING),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_an_edited_file_is_noticed_even_without_snakemakes_records(project, place, file, stale):
    edit(getattr(project, place) / file)
    shutil.rmtree(project.folder / ".snakemake")
    assert project.stale_jobs() == stale


def test_a_deleted_table_is_made_again(project):
    (project.folder / "results/scenarios/s/budget-9/edges.parquet").unlink()
    assert project.stale_jobs() == {"solve s budget-9"} | AFTER_SWEEP["s"]


def test_going_back_to_old_settings_reruns_only_if_the_new_ones_were_run(project):
    plan = "results/scenarios/s/budget-1/nodes.parquet"
    project.change("scenarios/s/beta", 2)
    assert project.run(plan).jobs == {"solve s budget-1"}
    assert "solve s budget-9" in project.stale_jobs()
    project.change("scenarios/s/beta", 1)
    shutil.rmtree(project.folder / ".snakemake")
    assert project.stale_jobs() == {"solve s budget-1"} | AFTER_SWEEP["s"]
