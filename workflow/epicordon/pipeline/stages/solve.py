"""Solve one plan, or a batch of them, and store each in its own folder.

Each plan of a batch has the order and the receipt that it would have as a job by itself. So a batch
is cached, and resumes, plan by plan.
"""

import logging
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from epicordon.base.digests import file_digest
from epicordon.base.errors import EpicordonError, UndecidedTarget
from epicordon.base.names import parse_plan_name
from epicordon.base.storage import read_table, write_table
from epicordon.model.problem import Problem
from epicordon.network.network import Network
from epicordon.pipeline.cache import Receipt
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks, problem_on
from epicordon.planning.plan import TABLES, failed_summary
from epicordon.planning.planner import solve_problem

logger = logging.getLogger(__name__)


def run(job: Job) -> None:
    store = PlanStore(job)
    if not job.outputs("batch"):
        store.solve(job)
        return
    names, scenario, rows = job.settings["plans"], job.output("batch").parents[1], []
    for done, name in enumerate(names):
        logger.info("Plan %d of %d: %s", done + 1, len(names), name)
        rows.append(store.summary(name, scenario))
    write_table(pd.concat(rows), job.output("batch"), job.record)


class PlanStore:
    """Solves the plans of one job."""

    def __init__(self, job: Job, exploring: bool = False) -> None:
        """Plans for `exploring` are not the user's, so a target left undecided is no error."""
        self._job, self._exploring = job, exploring
        self._last: tuple[dict[str, Any], Problem] | None = None

    def summary(self, name: str, folder: Path) -> pd.DataFrame:
        """The summary of the plan of this name under `folder`, solved now unless it is current."""
        job, part = self._job, self._part(name, folder / name)
        if not job.afresh and part.order.is_current(self._digest):
            summary, receipt = read_table(part.output("summary")), part.order.receipt()
            for warning in receipt.warnings:
                logger.warning("%s", warning)
        else:
            for warning in part.order.save_edits(str(part.output(table)) for table in TABLES):
                logger.warning("%s", warning)
            with part.receipted():
                summary, receipt = self.solve(part), part.receipt
        job.receipt.products |= receipt.products
        job.receipt.errors += receipt.errors
        return summary

    def solve(self, job: Job) -> pd.DataFrame:
        """Store the plan that a job or a part of one asks for, and return its summary."""
        asked = {key: job.settings[key] for key in ("budget", "target") if key in job.settings}
        problem, folder = self.problem(job.settings["model"]), job.output("summary").parent
        record = self._job.record | {"settings": job.settings, "plugins": job.order.plugins}
        try:
            plan = solve_problem(problem, **asked)
        except MemoryError:
            raise  # The job must fail, so that a cluster tries again with more memory.
        except Exception as error:
            reason = str(error) if isinstance(error, EpicordonError) else repr(error)
            if self._exploring and isinstance(error, UndecidedTarget):
                logger.info("%s", reason)
            else:
                job.receipt.errors.append(f"{folder} could not be solved: {reason}")
                logger.exception("%s", job.receipt.errors[-1])
            question, model = (asked.get("budget"), asked.get("target")), problem.model
            row = failed_summary(*question, model.solver, reason, model.objective)
            # Snakemake needs every file, and those of an earlier plan must not stay.
            for table in TABLES:
                write_table(
                    row if table == "summary" else pd.DataFrame(), job.output(table), record
                )
            return row
        plan.write(folder, record)
        job.receipt.warnings += [note for note in plan.notes if note not in job.receipt.warnings]
        return plan.summary

    def _part(self, name: str, folder: Path) -> Job:
        job, (point, asked) = self._job, parse_plan_name(name)
        made_from = job.settings["points"][point]
        order = replace(
            job.order,
            name=str((folder / "summary.parquet").relative_to(job.order.results)),
            settings={"network": job.settings["network"], "model": made_from["model"], **asked},
            plugins=made_from["plugins"],
        )
        outputs = {table: [str(folder / f"{table}.parquet")] for table in TABLES}
        return Job(order, outputs, Receipt(order.key, job.receipt.inputs, run=job.receipt.run))

    def _digest(self, name: str) -> str | None:
        """The network's tables were hashed when the job began."""
        return self._job.receipt.inputs.get(name) or file_digest(name)

    def problem(self, model: dict[str, Any]) -> Problem:
        """The job's networks under a model. The plans of one grid point share it."""
        if self._last is None or self._last[0] != model:
            self._last = model, problem_on(self._networks, model)
        return self._last[1]

    @cached_property
    def _networks(self) -> dict[str, Network]:
        return job_networks(self._job)
