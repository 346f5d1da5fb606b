"""Score the user's own plans."""

from epicordon.base.digests import locate
from epicordon.evidence.evaluate import evaluate_plans
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_network
from epicordon.settings.model import Model


def run(job: Job) -> None:
    plans = {name: list(map(locate, files)) for name, files in job.settings["own_plans"].items()}
    model = Model.checked(job.settings["model"])
    store_findings(job, "own_plans", evaluate_plans(job_network(job), model, plans))
