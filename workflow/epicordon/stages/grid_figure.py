"""Set the points of a grid side by side."""

from epicordon.figures.grid import grid_figure
from epicordon.figures.style import save
from epicordon.stages.job import Job
from epicordon.storage import read_table


def run(job: Job) -> None:
    save(lambda: grid_figure(read_table(job.input("sweep"))), job.outputs("grid"))
