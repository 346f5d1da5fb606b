"""Give the simple policies the money of each plan of the sweep."""

from epicordon.evidence.findings import Findings
from epicordon.evidence.policies.comparison import compare
from epicordon.model.problem import Problem
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import plan_folders, read_sweep
from epicordon.planning.plan import Plan
from epicordon.settings.simulation import Simulation


def run(job: Job) -> None:
    given = job.settings.get("simulation")
    simulation = None if given is None else Simulation.checked(given)

    def find(problem: Problem, point: str) -> Findings:
        sweep, folders = (
            read_sweep(job.input("sweep"), point),
            plan_folders(job.input("sweep"), point),
        )
        return compare(problem, sweep, lambda name: Plan.read(folders[name]), simulation)

    store_findings(job, "comparison", find)
