"""Networks and plans as the workflow keeps them under `results/`."""

from pathlib import Path
from typing import Any

import pandas as pd

from epicordon.base.storage import read_record, read_table
from epicordon.model.problem import Problem, build_problem
from epicordon.network.components import extract_components
from epicordon.network.network import Network
from epicordon.pipeline.job import Job
from epicordon.pipeline.stages.components import whole_network
from epicordon.settings.model import Model


def load_network(folder: Path | str) -> Network:
    """The part of a stored network that is to be solved."""
    keep = read_record(Path(folder, "components.parquet"))["settings"]["components"]
    return extract_components(whole_network(Path(folder)), keep)[0]


def job_networks(job: Job) -> dict[str, Network]:
    """Every network among the job's inputs, by its name in the config."""
    files = [*job.inputs("network"), *job.inputs("other_networks")]
    return {folder.name: load_network(folder) for folder in dict.fromkeys(f.parent for f in files)}


def job_problem(job: Job) -> Problem:
    """The job's networks under the model in its settings."""
    return problem_on(job_networks(job), job.settings["model"])


def problem_on(networks: dict[str, Network], model: dict[str, Any]) -> Problem:
    """The first of the networks is the scenario's own."""
    return build_problem(next(iter(networks.values())), Model.checked(model), networks)


def read_sweep(path: Path | str, point: str | None = None) -> pd.DataFrame:
    """The rows of a sweep or of a table of evidence: all, or those of one point of the grid."""
    rows = read_table(path)
    return rows if point is None else rows[rows["point"] == point].reset_index(drop=True)


def plan_folders(sweep: Path | str, point: str | None = None) -> dict[str, Path]:
    """The folder of each solved plan by its name, in the sweep's order."""
    rows = read_sweep(sweep, point)
    return {name: Path(sweep).parent / name for name in rows["plan"][rows["status"] != "failed"]}
