"""Run the workflow as a user would, and read what it did."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import yaml

from epicordon.cli.main import for_snakemake

CHECKOUT = Path(__file__).resolve().parents[1]
_JOB = re.compile(r"^(?:local)?(?:rule|checkpoint) (\w+):\n((?:    .*\n)+)", re.MULTILINE)
_MOST_SECONDS = 600

IMPORTER = """\
import epicordon

configfile: "config.yaml"

module cordon:
    snakefile: str(epicordon.SNAKEFILE)
    config: config
    prefix: "inner"

rule mine:
    input: "inner/results/scenarios/s/sweep.parquet"

use rule * from cordon as cordon_*

rule flows:
    output: "made.csv"
    shell: "cp pair.csv {output}"
"""


@dataclass
class Run:
    status: int
    output: str

    @property
    def jobs(self):
        """Each job that ran or would run, as its rule and the values of its wildcards."""
        found = set()
        for rule, details in _JOB.findall(self.output):
            wildcards = re.search(r"^    wildcards: (.*)", details, re.MULTILINE)
            pairs = wildcards[1].split(", ") if wildcards else []
            found.add(" ".join([rule, *(pair.split("=", 1)[1] for pair in pairs)]))
        return found - {"all"}


def run_command(command, folder, fails=False, **options):
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=_MOST_SECONDS,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout
    return Run(done.returncode, done.stdout)


def run_snakemake(folder, *arguments, fails=False, library=None):
    """`snakemake ARGUMENTS` in a new process. `library` is the folder of another epicordon."""
    # Most of a short run is the import of Snakemake, so the runs fork from one that has done it.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    environment = dict(os.environ) | ({"PYTHONPATH": str(library)} if library else {})
    with tempfile.NamedTemporaryFile() as log:
        given = {"folder": folder, "arguments": arguments, "log": log.name, "library": library}
        process = context.Process(target=exec, args=[_START, given | {"environment": environment}])
        process.start()
        process.join(_MOST_SECONDS)
        process.kill()
        output = Path(log.name).read_text(encoding="utf-8")
    assert process.exitcode is not None and bool(process.exitcode) == fails, output
    return Run(process.exitcode, output)


_PRELOADED = [
    "snakemake.cli",
    "snakemake.report.html_reporter",
    "smart_open",
    "pandas",
    "pyarrow.parquet",
    "pydantic.main",
]
# As text, since importing this module would load epicordon before `library` could be chosen.
_START = """
import atexit, os, sys
os.chdir(folder)
os.environ.clear()
os.environ.update(environment)
for stream in (1, 2):
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
sys.path[:0] = [str(library)] if library else []
sys.argv = ["snakemake", *map(str, arguments)]
from snakemake.cli import main
try:
    main()
finally:
    atexit._run_exitfuncs()
"""


def write_config(folder, config):
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    Path(folder, "config.yaml").write_text(text, encoding="utf-8")


def workflow_command(*arguments):
    """What `epicordon run` starts."""
    return [sys.executable, "-P", "-m", "snakemake", *for_snakemake(list(map(str, arguments)))]


def run_workflow(folder, *arguments, config=None, fails=False):
    """Run in `folder`, after writing `config` there if it is given."""
    if config is not None:
        write_config(folder, config)
    return run_snakemake(folder, *for_snakemake(list(map(str, arguments))), fails=fails)


def pair_config(folder, **scenario):
    """A config for two nodes, where a budget b gives the growth rate `pair_growth(b)`."""
    Path(folder, "pair.csv").write_text("source,target,weight\na,b,1\nb,a,1\n")
    traffic = {"cost": "power", "p": 1, "floor": 0.01}
    model = {"network": "pair", "beta": 1, "delta": 0.25, "traffic": traffic}
    return {"networks": {"pair": {"edges": "pair.csv"}}, "scenarios": {"s": model | scenario}}


def pair_growth(budget, beta=1):
    """Each edge takes half the money, and keeps the weight w at which 1 / w − 1 is that half."""
    return beta / (1 + budget / 2) - 0.25


def written_at(folder):
    """When each plan was stored, by its name."""
    return {
        str(file.parent.relative_to(folder)): file.stat().st_mtime_ns
        for file in Path(folder).glob("**/summary.parquet")
    }
