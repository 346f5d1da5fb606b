"""Show how closely a fitted cost follows its points."""

from epicordon.figures.cost import fit_figure
from epicordon.figures.style import save
from epicordon.stages.job import Job
from epicordon.stages.stored import job_problem


def run(job: Job) -> None:
    save(lambda: fit_figure(job_problem(job)), job.outputs("fit"))
