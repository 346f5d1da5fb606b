"""Find the least cost of containment, and what the simple policies need for it."""

from epicordon.evidence.policies.comparison import threshold_costs
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem


def run(job: Job) -> None:
    store_findings(job, "threshold", threshold_costs(job_problem(job), job.settings["comparison"]))
