"""Find the least cost of containment, and what the simple policies need for it."""

from epicordon.evidence.comparison import threshold_costs
from epicordon.stages.evidence import store_findings
from epicordon.stages.job import Job
from epicordon.stages.stored import job_problem


def run(job: Job) -> None:
    store_findings(job, "threshold", threshold_costs(job_problem(job), job.settings["comparison"]))
