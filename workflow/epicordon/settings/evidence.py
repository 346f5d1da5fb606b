"""A scenario's settings for the simulation, the comparison and the user's own plans."""

from typing import Any, Literal

from pydantic import Field, field_validator

from epicordon.base.schema import Settings
from epicordon.settings.simulation import Simulation


class Evidence(Settings):
    """The keys that a scenario has for its evidence."""

    simulation: Simulation | None = Simulation()
    """The simulated outbreak. `false` leaves it out."""

    comparison: bool = True
    """Whether to work out what simple policies achieve with the same money."""

    grid_evidence: Literal["first", "all"] = "first"
    """Which points of a `grid` get the simulation, the comparison and scores for your own plans."""

    own_plans: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Your own plans, to be scored under the same costs and bounds. Each name maps to a file, or
    to a list of files, relative to the working directory."""

    @field_validator("simulation", mode="before")
    @classmethod
    def _switch(cls, given: Any) -> Any:
        # `--config` hands over its values as text.
        switches: dict[str, Any] = {"true": {}, "false": None}
        return switches.get(str(given).lower(), given)

    @field_validator("own_plans", mode="before")
    @classmethod
    def _lists_of_files(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("give each plan a name, as in `own_plans: {proposal: proposal.csv}`.")
        for name, files in given.items():
            if not files:
                raise ValueError(f"the plan {name!r} has no file. Name one.")
        return {
            str(name): [files] if isinstance(files, str) else files for name, files in given.items()
        }
