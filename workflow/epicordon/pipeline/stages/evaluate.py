"""Score the user's own plans."""

from epicordon.base.digests import locate
from epicordon.evidence.evaluate import evaluate_plans
from epicordon.evidence.findings import Findings
from epicordon.model.problem import Problem
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks


def run(job: Job) -> None:
    plans = {name: list(map(locate, files)) for name, files in job.settings["own_plans"].items()}
    networks = job_networks(job)

    def find(problem: Problem, point: str) -> Findings:
        return evaluate_plans(problem, plans, networks)

    store_findings(job, "own_plans", find, networks)
