"""Show how closely a fitted cost follows its points."""

from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem
from epicordon.report.figures.cost import fit_figure
from epicordon.report.figures.style import save


def run(job: Job) -> None:
    save(lambda: fit_figure(job_problem(job)), job.outputs("fit"))
