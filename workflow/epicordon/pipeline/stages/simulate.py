"""Simulate the outbreak without a plan, and under each plan of the sweep."""

from epicordon.evidence.simulation.simulate import simulate
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_problem, plan_folders
from epicordon.planning.plan import Plan
from epicordon.settings.evidence import Simulation


def run(job: Job) -> None:
    folders = plan_folders(job.input("sweep"), job.settings["point"])
    plans = ((name, Plan.read(folder)) for name, folder in folders.items())
    settings = Simulation.checked(job.settings["simulation"])
    store_findings(job, "simulation", simulate(job_problem(job), plans, settings))
