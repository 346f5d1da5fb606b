"""The memory and time that a job asks a cluster for, as measured by benchmarks/job_sizes.py."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from epicordon.base.digests import locate
from epicordon.settings.network import NetworkSettings

_BASE_MEGABYTES = 1000
_BASE_SECONDS = 120
_SMALL_EDGES = 30_000
_PACKED = (".gz", ".bz2", ".xz", ".zip", ".tgz", ".xlsx", ".ods", ".parquet", ".pq")


class Need(NamedTuple):
    """What a job takes, or asks for."""

    megabytes: float
    seconds: float


# For each million edges, and the time also for each plan that the job covers.
_NEEDS = {
    "ingest": Need(600, 30),
    "components": Need(300, 10),
    "solve": Need(3000, 600),
    "budgets": Need(3000, 600),
}
_OTHER_NEEDS = Need(3000, 3600)


def request(stage: str, edges: float, plans: int) -> Need:
    """What a job asks for at its first attempt."""
    need, millions = _NEEDS.get(stage, _OTHER_NEEDS), edges / 1e6
    return Need(
        _BASE_MEGABYTES + need.megabytes * millions,
        _BASE_SECONDS + plans * (1 + need.seconds * millions),
    )


def requests(stage: str) -> dict[str, Callable[..., int]]:
    """`mem_mb` and `runtime` (in minutes) for a rule's resources. Each retry doubles both."""

    def mem_mb(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(request(stage, _edges(input), 1).megabytes) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, input: Any, attempt: int) -> int:
        minutes = request(stage, _edges(input), _plans(input)).seconds / 60
        return math.ceil(minutes) * 2 ** (attempt - 1)

    return {"mem_mb": mem_mb, "runtime": runtime}


def is_small(network: NetworkSettings, stored_edges: Path) -> bool:
    """Whether a solve takes seconds. Before the network is read, that is judged from its file."""
    if stored_edges.exists():
        return _stored_rows(stored_edges) <= _SMALL_EDGES
    file = locate(network.edges)
    most = _rows_at_most(file) if file.exists() else math.inf
    return min(most, (network.top or math.inf) ** 2) <= _SMALL_EDGES


def _edges(input: Any) -> float:
    """The size of the largest network among a job's inputs."""
    files = [Path(file) for file in input.get("network", ())]
    stored = [_stored_rows(file) for file in files if file.name == "edges.parquet"]
    return max(stored, default=sum(_rows_at_most(Path(file)) for file in input.get("data", ())))


def _plans(input: Any) -> int:
    if sweep := input.get("sweep"):
        return _stored_rows(Path(sweep))
    # Until `auto` budgets are known, Snakemake puts their file in the place of a batch's own.
    settings = json.loads(Path(input.get("job")).read_text()).get("settings", {})
    # Choosing budgets takes two solves for each point of a grid.
    return len(settings.get("plans", ())) or 2 * len(settings.get("points", ())) or 1


def _stored_rows(table: Path) -> int:
    # Imported late, since most runs that have nothing to do never get here.
    from pyarrow.parquet import read_metadata

    # Snakemake knows from Python's own error for a missing input that it must ask again later.
    with table.open("rb") as file:
        try:
            return read_metadata(file).num_rows
        except ValueError:
            return 0  # The job will say that the file is damaged.


def _rows_at_most(file: Path) -> float:
    bytes_a_row = 2 if file.suffix.lower() in _PACKED else 10
    return file.stat().st_size / bytes_a_row
