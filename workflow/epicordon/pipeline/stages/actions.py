"""Write `actions.csv` into the folder of each of a scenario's plans.

Users are invited to edit that file. One that they have made their own stays as it is, and the
plan's actions go beside it.
"""

import logging
from functools import lru_cache
from pathlib import Path

from epicordon.base.digests import file_digest, locate
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks, problem_on, read_sweep
from epicordon.planning.plan import Plan
from epicordon.report.actions import ActionSheets

logger = logging.getLogger(__name__)


def run(job: Job) -> None:
    sweep, networks = read_sweep(job.input("sweep")), job_networks(job)
    sheets = lru_cache(1)(lambda point: ActionSheets(problem_on(networks, job.models[point])))
    named = {locate(name).resolve() for name in job.settings["own_plans"]}
    for name, point, status in sweep[["plan", "point", "status"]].itertuples(index=False):
        sheet = job.input("sweep").parent / name / "actions.csv"
        new = sheet.with_name("actions.new.csv")
        _remove(job, new)
        if status != "failed":
            sheets(point).write(Plan.read(sheet.parent), new)
        differs = file_digest(sheet) not in (None, file_digest(new))
        if differs and (job.previous.is_edited(str(sheet)) or sheet.resolve() in named):
            _keep(job, sheet, new)
            continue
        if differs:
            # Actions from an earlier run must not pass for this one's.
            _remove(job, sheet)
        if new.exists():
            job.wrote(new.replace(sheet))
    job.output("done").touch()


def _keep(job: Job, sheet: Path, new: Path) -> None:
    job.receipt.inputs[str(sheet)] = file_digest(sheet)
    if new.exists():
        job.wrote(new)
    instead = f"The plan's own actions are in {new.name}." if new.exists() else "Its solve failed."
    logger.warning("%s is yours, and is left as it is. %s", sheet, instead)


def _remove(job: Job, path: Path) -> None:
    """Keep a copy, unless the file is known to be the job's own."""
    if file_digest(path) not in (None, job.previous.products.get(str(path))):
        logger.warning("%s", job.order.save_copy(str(path)))
    path.unlink(missing_ok=True)
