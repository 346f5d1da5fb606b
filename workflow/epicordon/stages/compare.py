"""Give the simple policies the money of each plan of the sweep."""

from epicordon.evidence.comparison import compare
from epicordon.stages.evidence import store_findings
from epicordon.stages.job import Job
from epicordon.stages.stored import job_problem, read_sweep


def run(job: Job) -> None:
    sweep = read_sweep(job.input("sweep"), job.settings["point"])
    store_findings(job, "comparison", compare(job_problem(job), sweep))
