"""What a plan can minimise, and how its figure relates to the value t of a table."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Objective:
    figure: str
    """The member of `Plan`, and the column of the sweep, that holds it."""
    label: str
    target_label: str
    """What a target is, with its article."""
    threshold: float | None
    """The figure below which an outbreak dies out. It is also the target that asks for that."""
    figure_of_target: Callable[[float], float] = float
    """It is its own inverse."""
    value_of: Callable[[float], float] = float
    """From the figure to t."""
    figure_of: Callable[[float], float] = float
    """From t to the figure."""

    def target_fault(self, target: float) -> str | None:
        """What is wrong with a target, if anything."""
        if self.threshold == 0:
            return None if math.isfinite(target) else "should be a decay rate, such as 0.02"
        return None if 0 < target < math.inf else f"should be {self.target_label} above 0"


def _log(number: float) -> float:
    return math.log(number) if number > 0 else -math.inf


OBJECTIVES = {
    "growth": Objective("growth_rate", "growth rate", "a decay rate", 0.0, lambda decay: -decay),
    "reproduction": Objective(
        "reproduction_number", "R", "an R", 1.0, value_of=_log, figure_of=math.exp
    ),
    "infections": Objective("infections", "infections", "a count", None),
}
