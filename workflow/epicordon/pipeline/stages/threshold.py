"""Find the least cost of containment, and what the simple policies need for it."""

from epicordon.evidence.policies.comparison import threshold_costs
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job


def run(job: Job) -> None:
    with_policies = job.settings["comparison"]
    store_findings(job, "threshold", lambda problem, _: threshold_costs(problem, with_policies))
