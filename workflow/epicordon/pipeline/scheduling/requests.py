"""The memory and time that a job asks a cluster for, as measured by benchmarks/job_sizes.py."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from epicordon.base.digests import locate
from epicordon.pipeline.scheduling.run import Rule, Run
from epicordon.pipeline.scheduling.work import LIGHTEST, Load, Work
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
_SOLVING = ("solve", "budgets", "compare", "evaluate")
_PEOPLE_FACTOR = 3
_RESPONSE_FACTOR = 10


def request(stage: str, edges: float, plans: int, load: Load = LIGHTEST) -> Need:
    """What a job asks for at its first attempt."""
    need, millions = _NEEDS.get(stage, _OTHER_NEEDS), edges / 1e6
    if stage not in ("ingest", "components"):
        millions *= load.cases * (_PEOPLE_FACTOR if load.in_people else 1)
    slowing = _RESPONSE_FACTOR * load.periods if load.responds and stage in _SOLVING else 1
    return Need(
        _BASE_MEGABYTES + need.megabytes * millions * math.sqrt(load.periods),
        _BASE_SECONDS + plans * slowing * (1 + need.seconds * millions),
    )


def requests(run: Run, rule: Rule) -> dict[str, Callable[..., int]]:
    """`mem_mb` and `runtime` (in minutes) for a rule's resources. Each retry doubles both."""

    def need(wildcards: Any, input: Any) -> Need:
        work = run.work_of(rule, wildcards)
        if work is None:
            return request("", 0, 1)
        sweep = input.get("sweep")
        plans = _stored_rows(Path(sweep[0])) if sweep else work.plans
        return request(work.stage, _edges(input, work), plans, work.load)

    def mem_mb(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(need(wildcards, input).megabytes) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(need(wildcards, input).seconds / 60) * 2 ** (attempt - 1)

    return {"mem_mb": mem_mb, "runtime": runtime}


def is_small(network: NetworkSettings, stored_edges: Path | str) -> bool:
    """Whether a solve takes seconds. Before the network is read, that is judged from its file."""
    if Path(stored_edges).exists():
        return _stored_rows(Path(stored_edges)) <= _SMALL_EDGES
    file = locate(network.edges)
    most = _rows_at_most(file) if file.exists() else math.inf
    return min(most, (network.top or math.inf) ** 2) <= _SMALL_EDGES


def _edges(input: Any, work: Work) -> float:
    """The size of the largest network that a job reads."""
    files = [Path(file) for name in ("network", "other_networks") for file in input.get(name, ())]
    stored = [_stored_rows(file) for file in files if file.name == "edges.parquet"]
    return max(stored) if stored else sum(_rows_at_most(locate(file)) for file in work.files)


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
