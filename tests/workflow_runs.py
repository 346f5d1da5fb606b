"""Run the workflow as a user would, and read what it did."""

import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

from epicordon.cli.main import for_snakemake

CHECKOUT = Path(__file__).resolve().parents[1]
_JOB = re.compile(r"^(?:local)?(?:rule|checkpoint) (\w+):\n((?:    .*\n)+)", re.MULTILINE)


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
        timeout=600,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout
    return Run(done.returncode, done.stdout)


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
    return run_command(workflow_command(*arguments), folder, fails)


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
