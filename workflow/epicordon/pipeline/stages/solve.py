"""Solve one plan, or a batch of them, and store each in its own folder.

Each stored plan has a key: a hash of all that it was made from. A batch passes over the plans whose
key is current, so it is cached, and resumes, plan by plan.
"""

import logging
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from epicordon.base.digests import file_digest, value_digest
from epicordon.base.errors import EpicordonError
from epicordon.base.names import parse_plan_name
from epicordon.base.storage import read_record, read_table, write_table
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_network
from epicordon.planning.plan import failed_summary
from epicordon.planning.planner import solve_problem
from epicordon.settings.model import Model

logger = logging.getLogger(__name__)

_TABLES = ("edges.parquet", "nodes.parquet", "summary.parquet")


def run(job: Job) -> None:
    names = job.settings["plans"]
    if not job.outputs("batch"):
        PlanStore(job).summary(names[0], job.output("summary").parent)
        return
    store, scenario, rows = PlanStore(job), job.output("batch").parents[1], []
    for done, name in enumerate(names):
        logger.info("Plan %d of %d: %s", done + 1, len(names), name)
        rows.append(store.summary(name, scenario / name))
    write_table(pd.concat(rows), job.output("batch"), job.record)


class PlanStore:
    """Solves the plans of one job, unless they are already stored."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._network_digests = [file_digest(path) for path in job.inputs("network")]
        self._last: tuple[str, Problem] | None = None

    def summary(self, name: str, folder: Path) -> pd.DataFrame:
        """The summary of the plan of this name, which afterwards is stored in `folder`."""
        record, stored = self._record(name), folder / "summary.parquet"
        if not _is_current(folder, record["key"]):
            # Until the new summary is written, the folder holds no plan.
            stored.unlink(missing_ok=True)
            self._solve(name, folder, record)
        self._job.receipt.products += [str(folder / table) for table in _TABLES]
        self._job.receipt.digests[str(stored)] = file_digest(stored)
        return read_table(stored)

    def _solve(self, name: str, folder: Path, record: dict[str, Any]) -> None:
        point, asked = parse_plan_name(name)
        problem = self._problem(point)
        try:
            plan = solve_problem(problem, **asked)
        except MemoryError:
            raise  # The job must fail, so that a cluster tries again with more memory.
        except Exception as error:
            reason = str(error) if isinstance(error, EpicordonError) else repr(error)
            self._job.receipt.errors.append(f"{folder} could not be solved: {reason}")
            logger.exception("%s", self._job.receipt.errors[-1])
            row = failed_summary(
                asked.get("budget"), asked.get("target"), problem.model.solver, reason
            )
            # Snakemake needs all three files. Without a key they never pass for a plan.
            for table, rows in zip(_TABLES, (pd.DataFrame(), pd.DataFrame(), row), strict=True):
                write_table(rows, folder / table, {**record, "key": None})
        else:
            plan.write(folder, record)

    def _record(self, name: str) -> dict[str, Any]:
        point, asked = parse_plan_name(name)
        job, made_from = self._job, self._job.settings["points"][point]
        settings = {"network": job.settings["network"], "model": made_from["model"], **asked}
        key = value_digest([settings, made_from["plugins"], job.code, self._network_digests])
        return {**job.record, "settings": settings, "plugins": made_from["plugins"], "key": key}

    def _problem(self, point: str) -> Problem:
        if self._last is None or self._last[0] != point:
            model = Model.checked(self._job.settings["points"][point]["model"])
            self._last = point, build_problem(self._network, model)
        return self._last[1]

    @cached_property
    def _network(self) -> Network:
        return job_network(self._job)


def _is_current(folder: Path, key: str) -> bool:
    try:
        return all(read_record(folder / table).get("key") == key for table in _TABLES)
    except EpicordonError:
        return False
