"""Show what a plan with a schedule does when."""

from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem, read_sweep
from epicordon.planning.plan import Plan
from epicordon.report.figures.schedule import schedule_figure
from epicordon.report.figures.style import save
from epicordon.report.figures.sweep import featured
from epicordon.report.outbreak import mean_curves


def run(job: Job) -> None:
    problem, point = job_problem(job), job.settings["point"]
    row = featured(read_sweep(job.input("sweep"), point), job.settings["featured_budget"])
    plan = without = under = None
    if row is not None:
        plan = Plan.read(job.input("sweep").parent / row["plan"])
        for path in job.inputs("simulation"):
            simulation = read_sweep(path, point)
            without, under = (mean_curves(simulation, name) for name in ("none", row["plan"]))
    save(lambda: schedule_figure(problem, plan, without, under), job.outputs("schedule"))
