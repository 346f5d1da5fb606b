"""What a method hands back, before the plan's figures are recomputed from it."""

from dataclasses import dataclass

from epicordon.base.arrays import Floats
from epicordon.model.problem import Schedule


@dataclass(frozen=True, eq=False)
class Decision:
    schedule: Schedule
    """Efforts that can be stored as they are."""
    lower_bound: float
    marginal_value: float
    """These two are in the objective's unit."""
    status: str
    solver: str
    notes: tuple[str, ...]
    log_vector: Floats | None = None
    """A guess at the y of the objective's table, which only saves time."""
