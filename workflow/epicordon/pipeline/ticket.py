"""How a job learns what to do.

The process that plans a run writes a ticket for each job that is to run, in a folder of that run's
own. A job reads nothing else, and so no change to the config can reach a run that is under way.
"""

import json
from dataclasses import dataclass, fields
from pathlib import Path

from epicordon.base.atomic import write_json
from epicordon.pipeline.cache import Digests, Order


@dataclass(frozen=True)
class Ticket:
    """An order, and the circumstances in which this run carries it out."""

    order: Order
    title: str
    outputs: dict[str, list[str]]
    log: str
    run: str
    sources: Digests
    """The library's and the plugins' files, as they were when the run was planned."""
    afresh: bool
    strict: bool
    """Whether any error fails the job. If not, the rest is built, and the run fails at its end."""
    warnings: list[str]
    """What the planning process has to say about this job."""

    def write(self, path: Path) -> None:
        order = {each.name: getattr(self.order, each.name) for each in fields(Order)}
        write_json(vars(self) | {"order": order}, path)

    @classmethod
    def read(cls, path: Path | str) -> "Ticket":
        stored = json.loads(Path(path).read_bytes())
        return cls(**stored | {"order": Order(**stored["order"])})
