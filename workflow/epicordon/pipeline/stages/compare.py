"""Give the simple policies the money of each plan of the sweep."""

from epicordon.evidence.findings import Findings
from epicordon.evidence.policies.comparison import compare
from epicordon.model.problem import Problem
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import read_sweep


def run(job: Job) -> None:
    def find(problem: Problem, point: str) -> Findings:
        return compare(problem, read_sweep(job.input("sweep"), point))

    store_findings(job, "comparison", find)
