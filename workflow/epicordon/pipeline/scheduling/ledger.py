"""Job files: how a job gets its settings, and how Snakemake learns that it is stale.

Every job has one small JSON file as an input. The file holds the job's settings and the hashes of
its code and plugins, and is named by them. Unless a receipt shows that the job's outputs were made
from this very file, it is written afresh. It is then newer than the outputs, so the job runs again
even when Snakemake's own records have been deleted. Other settings have another file, so a dry run
cannot alter a run that is under way.
"""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from epicordon.base.atomic import write_json
from epicordon.base.digests import value_digest
from epicordon.pipeline.receipt import Receipt, read_receipt, receipt_path
from epicordon.pipeline.scheduling.fingerprint import code_digest, plugin_digests

FOLDER = "results/.jobs"


class Ledger:
    """The job files of one run."""

    def __init__(self, folder: Path | str, in_charge: bool) -> None:
        """`folder` is where FOLDER really is. A cluster job is not in charge: it only reads."""
        self._folder = Path(folder)
        self._in_charge = in_charge
        self._issued: dict[tuple[str, str], Path] = {}

    def job_file(
        self,
        stage: str,
        name: str,
        settings: Any,
        plugins: Iterable[Path] = (),
        files: Iterable[Path | str] = (),
    ) -> str:
        """Write a job's file if it is new or the job is stale, and return its path for `input`."""
        order = {
            "stage": stage,
            "name": name,
            "settings": settings,
            "code": code_digest(stage),
            "plugins": plugin_digests(plugins),
            "files": [str(file) for file in files],
        }
        file = f"{stage}/{name}/{value_digest(order)}.json"
        path = self._folder / file
        if self._issued.get((stage, name)) != path:
            self._issued[stage, name] = path
            if not path.exists() or (self._in_charge and not _is_done(path)):
                # Touching is not enough: Snakemake overlooks a file whose checksum is unchanged.
                write_json({**order, "issued": time.time_ns()}, path)
        return f"{FOLDER}/{file}"

    def receipts(self) -> dict[tuple[str, str], Receipt]:
        """The receipts of this run's jobs, fresh or cached, by stage and name."""
        return {
            job: receipt
            for job, path in self._issued.items()
            if (receipt := read_receipt(path))
            and path.exists()
            and receipt_path(path).stat().st_mtime_ns >= path.stat().st_mtime_ns
        }


def _is_done(job_file: Path) -> bool:
    receipt = read_receipt(job_file)
    return receipt is not None and receipt.holds()
