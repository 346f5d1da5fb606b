"""Run a version's workflow as a user would, and time it."""

import resource
import time
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from released import run_python


class Timing(NamedTuple):
    """In seconds. The processor's time covers every process of the run."""

    wall: float
    processor: float


def run_workflow(root: Path, folder: Path, config: dict[str, Any], *arguments: str) -> Timing:
    """`root` is that of the version to run."""
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    wall, processor = time.perf_counter(), _processor_seconds()
    run_python(root, "-m", "snakemake", *arguments, "-s", root / "Snakefile", folder=folder)
    return Timing(time.perf_counter() - wall, _processor_seconds() - processor)


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
