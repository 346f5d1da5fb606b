"""What the stages that produce evidence share."""

import logging
from collections.abc import Callable
from typing import Any

import pandas as pd

from epicordon.base.storage import write_table
from epicordon.evidence.findings import Findings
from epicordon.model.problem import Problem
from epicordon.network.network import Network
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks, problem_on

log = logging.getLogger(__name__)


def store_findings(
    job: Job,
    output: str,
    find: Callable[[Problem, str], Findings],
    networks: dict[str, Network] | None = None,
) -> None:
    """Write what `find` gives for the problem at each of the job's grid points, and its name.

    The main table goes to `output`, and any other output takes the member of its name. The record
    has the first point's notes and facts, and those of the rest under `other_points`. A stage that
    has loaded the job's `networks` passes them, so that they are read once.
    """
    first, networks = job.settings["point"], networks or job_networks(job)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in job.output_names}
    remarks = {}
    for point, model in job.models.items():
        findings = find(problem_on(networks, model), point)
        for name, parts in tables.items():
            parts.append(getattr(findings, "table" if name == output else name).assign(point=point))
        remarks[point] = _remarks(job, findings)
    record = job.record | remarks.pop(first)
    if remarks:
        record["other_points"] = remarks
    elif first:
        record["notes"].append(f"The evidence covers only the first point of the grid, {first}.")
    for name, parts in tables.items():
        write_table(pd.concat(parts, ignore_index=True), job.output(name), record)


def _remarks(job: Job, findings: Findings) -> dict[str, Any]:
    for note in findings.notes:
        log.info("%s", note)
    if findings.facts.get("status") == "failed":
        # The rest is worth keeping, but the job must not stay cached as if all were well.
        job.receipt.errors.append(findings.notes[0])
        log.error("%s", findings.notes[0])
    return findings.facts | {"notes": list(findings.notes)}
