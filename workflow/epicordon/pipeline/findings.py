"""What the stages that produce evidence share."""

import logging

from epicordon.base.storage import write_table
from epicordon.evidence.findings import Findings
from epicordon.pipeline.job import Job

log = logging.getLogger(__name__)


def store_findings(job: Job, output: str, findings: Findings) -> None:
    """Write the table, with its notes and facts in the record."""
    notes = list(findings.notes)
    if point := job.settings["point"]:
        notes.append(f"The evidence covers only the first point of the grid, {point}.")
    for note in notes:
        log.info("%s", note)
    write_table(findings.table, job.output(output), job.record | findings.facts | {"notes": notes})
    if findings.facts.get("status") == "failed":
        # The rest is worth keeping, but the job must not stay cached as if all were well.
        job.receipt.errors.append(notes[0])
        log.error("%s", notes[0])
