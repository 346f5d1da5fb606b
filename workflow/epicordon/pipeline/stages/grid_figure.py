"""Set the points of a grid side by side."""

from epicordon.base.storage import read_table
from epicordon.pipeline.job import Job
from epicordon.report.figures.grid import grid_figure
from epicordon.report.figures.style import save
from epicordon.report.figures.sweep import Outcomes
from epicordon.report.units import Units
from epicordon.settings.model import Model


def run(job: Job) -> None:
    units = Units.of(Model.checked(job.settings["model"]))
    outcomes = Outcomes(read_table(job.input("sweep")), units=units)
    save(lambda: grid_figure(outcomes), job.outputs("grid"))
