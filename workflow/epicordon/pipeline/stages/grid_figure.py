"""Set the points of a grid side by side."""

from epicordon.base.storage import read_table
from epicordon.pipeline.job import Job
from epicordon.report.figures.grid import grid_figure
from epicordon.report.figures.style import save


def run(job: Job) -> None:
    save(lambda: grid_figure(read_table(job.input("sweep"))), job.outputs("grid"))
