"""Give the simple policies the money of each plan of the sweep."""

from epicordon.evidence.policies.comparison import compare
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem, read_sweep


def run(job: Job) -> None:
    sweep = read_sweep(job.input("sweep"), job.settings["point"])
    store_findings(job, "comparison", compare(job_problem(job), sweep))
