"""Simulate the outbreak without a plan, and under each plan of the sweep."""

from epicordon.evidence.findings import Findings
from epicordon.evidence.simulation.simulate import simulate
from epicordon.model.problem import Problem
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import plan_folders
from epicordon.planning.plan import Plan
from epicordon.settings.simulation import Simulation


def run(job: Job) -> None:
    def find(problem: Problem, point: str) -> Findings:
        folders = plan_folders(job.input("sweep"), point)
        plans = ((name, Plan.read(folder)) for name, folder in folders.items())
        return simulate(problem, plans, Simulation.checked(job.settings["simulation"]))

    store_findings(job, "simulation", find)
