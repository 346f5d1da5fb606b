"""The shell command that runs a stage."""

import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def stage_command(wildcards: Any, input: Any, output: Any, threads: int) -> str:
    """Run the job's stage with this interpreter. The rule adds the log's path.

    Snakemake does not record a parameter that is derived from `input`, so a move to another
    environment reruns nothing.
    """
    files = [*_named("input", input), *_named("output", output)]
    # -P keeps a user's own `random.py` or `yaml.py` from shadowing a library.
    return shlex.join([sys.executable, "-P", "-m", "epicordon.pipeline", str(threads), *files])


def _named(kind: str, files: Any) -> Iterator[str]:
    for name, paths in files.items():
        for path in [paths] if isinstance(paths, str) else paths:
            yield f"{kind}:{name}={path}"


def environment(wildcards: Any) -> str | None:
    """For `conda:`. Jobs run in the environment that holds epicordon, which may be no conda one."""
    return sys.prefix if Path(sys.prefix, "conda-meta").is_dir() else None
