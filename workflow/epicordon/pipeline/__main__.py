"""Run one job: `python -m epicordon.pipeline THREADS input:NAME=PATH... output:NAME=PATH... LOG`.

The input named `job` is the file that holds the stage's name and settings.
"""

import gc
import json
import logging
import os
import resource
import sys
import time
from importlib import import_module
from itertools import chain
from pathlib import Path

from epicordon.base.digests import file_digest
from epicordon.base.errors import EpicordonError
from epicordon.pipeline.logs import start_logging
from epicordon.pipeline.receipt import Receipt, receipt_path

logger = logging.getLogger("epicordon")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "ARROW_IO_THREADS",
)


def main(arguments: list[str]) -> int:
    """Run the stage, leave a receipt, and return the exit status."""
    threads, *named_paths, log = arguments
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, threads))
    # Numerical libraries read those variables once, when this line first imports them.
    from epicordon.pipeline.job import Job

    inputs, outputs = _paths("input", named_paths), _paths("output", named_paths)
    (job_file,) = inputs.pop("job")
    order = json.loads(job_file.read_text())
    receipt_path(job_file).unlink(missing_ok=True)
    files = {name: file_digest(name) for name in order["files"]}
    receipt = Receipt(digests=dict(files), products=[*map(str, chain(*outputs.values()))])
    job = Job(order["settings"], inputs, outputs, order["code"], files, order["plugins"], receipt)

    start_logging(Path(log), f"{order['stage']} {order['name']}", receipt.warnings)
    started, status = time.perf_counter(), 1
    try:
        import_module(f"epicordon.pipeline.stages.{order['stage']}").run(job)
        seconds = time.perf_counter() - started
        logger.info("Finished in %.2f s, with at most %d MB of memory.", seconds, _peak_megabytes())
        status = 0
    except EpicordonError as error:
        receipt.errors.append(str(error))
        logger.error("%s", error)
    except Exception as error:
        receipt.errors.append(f"The stage {order['stage']} failed with {error!r}. See {log}.")
        logger.exception("%s", receipt.errors[-1])
    receipt.write(job_file)
    for superseded in set(job_file.parent.glob("*.json")) - {job_file}:
        superseded.unlink(missing_ok=True)
    return status


def _peak_megabytes() -> float:
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_a_unit / 1e6


def _paths(kind: str, named_paths: list[str]) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for argument in named_paths:
        if argument.startswith(f"{kind}:"):
            name, _, path = argument.removeprefix(f"{kind}:").partition("=")
            found.setdefault(name, []).append(Path(path))
    return found


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        # Python's last sweep of the libraries' objects would take a tenth of a small job's time.
        gc.freeze()
