"""Find the least cost of containment, and put beside it what the simple policies need."""

from dataclasses import replace

from epicordon.evidence.findings import Findings
from epicordon.evidence.policies.threshold import threshold_costs
from epicordon.model.problem import Problem
from epicordon.pipeline.findings import store_findings
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import read_sweep
from epicordon.planning.plan import TABLES, Plan

_FOLDER = "threshold"


def run(job: Job) -> None:
    def find(problem: Problem, point: str) -> Findings:
        tables = (read_sweep(path, point) for path in job.inputs("comparison"))
        found = threshold_costs(problem, next(tables, None))
        # The report offers the first point's plan beside those of the sweep.
        if point == job.settings["point"] and _store(job, found.plan):
            return replace(found, facts=found.facts | {"plan": _FOLDER})
        return found

    store_findings(job, "threshold", find)


def _store(job: Job, plan: Plan | None) -> bool:
    folder = job.output("threshold").with_name(_FOLDER)
    paths = [folder / f"{table}.parquet" for table in TABLES]
    for path in reversed(paths):
        job.clear(path)
    if plan:
        plan.write(folder, job.record)
        for path in paths:
            job.wrote(path)
    return plan is not None
