"""Draw the paper's three figures, and the budget curve with the simple policies."""

from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem, read_sweep
from epicordon.planning.plan import Plan
from epicordon.report.figures.budget import budget_figure
from epicordon.report.figures.centrality import centrality_figure
from epicordon.report.figures.cost import cost_figure
from epicordon.report.figures.matrix import matrix_figure
from epicordon.report.figures.style import save
from epicordon.report.figures.sweep import Outcomes, featured
from epicordon.report.units import Units


def run(job: Job) -> None:
    problem, point = job_problem(job), job.settings["point"]
    sweep = read_sweep(job.input("sweep"), point)
    tables = {path.stem: read_sweep(path, point) for path in job.inputs("comparisons")}
    outcomes = Outcomes(sweep, **tables, units=Units.of(problem.model))
    row = featured(sweep, job.settings["featured_budget"])
    plan = None if row is None else Plan.read(job.input("sweep").parent / row["plan"])
    save(lambda: cost_figure(problem), job.outputs("cost"))
    save(lambda: matrix_figure(problem, plan), job.outputs("matrix"))
    save(lambda: centrality_figure(problem.network, plan, outcomes), job.outputs("centrality"))
    save(lambda: budget_figure(outcomes), job.outputs("budget"))
