"""Simulate the outbreak without a plan, and under each plan of the sweep."""

from epicordon.evidence.simulation import simulate
from epicordon.plan import Plan
from epicordon.settings.evidence import Simulation
from epicordon.stages.evidence import store_findings
from epicordon.stages.job import Job
from epicordon.stages.stored import job_problem, plan_folders


def run(job: Job) -> None:
    folders = plan_folders(job.input("sweep"), job.settings["point"])
    plans = ((name, Plan.read(folder)) for name, folder in folders.items())
    settings = Simulation.checked(job.settings["simulation"])
    store_findings(job, "simulation", simulate(job_problem(job), plans, settings))
