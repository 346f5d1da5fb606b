"""Gather the summaries of a scenario's plans into one table."""

import pandas as pd

from epicordon.base.names import parse_plan_name
from epicordon.base.storage import read_table, write_table
from epicordon.pipeline.job import Job


def run(job: Job) -> None:
    sweep = pd.concat(map(read_table, job.inputs("summaries")), ignore_index=True)
    sweep["plan"] = job.settings["plans"]
    sweep["point"] = [parse_plan_name(name)[0] for name in sweep["plan"]]
    for key in job.settings["scenario"]["grid"]:
        sweep[f"grid.{key}"] = [job.settings["values"][point][key] for point in sweep["point"]]
    settings = {key: job.settings[key] for key in ("network", "scenario")}
    write_table(sweep, job.output("sweep"), {**job.record, "settings": settings})
