"""Score the user's own plans."""

from epicordon.evidence.evaluate import evaluate_plans
from epicordon.settings.model import Model
from epicordon.stages.evidence import store_findings
from epicordon.stages.files import locate
from epicordon.stages.job import Job
from epicordon.stages.stored import job_network


def run(job: Job) -> None:
    plans = {name: list(map(locate, files)) for name, files in job.settings["own_plans"].items()}
    model = Model.checked(job.settings["model"])
    store_findings(job, "own_plans", evaluate_plans(job_network(job), model, plans))
