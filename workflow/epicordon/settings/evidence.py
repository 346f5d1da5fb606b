"""A scenario's settings for the simulation, the comparison and the user's own plans."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from epicordon.base.schema import Settings


class Simulation(Settings):
    """How the outbreak is simulated, with and without each plan."""

    infected: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """Ids of the nodes infected at the start. The default is the busiest node of the component
    that grows fastest."""

    duration: Annotated[float, Field(gt=0)] | None = None
    """How long to simulate, in the time unit of the rates. The default is 15 / mean delta."""

    repeats: Annotated[int, Field(ge=0, le=100_000)] | None = None
    """Runs of the stochastic process for each plan; 0 leaves it out. The default is 200, or fewer
    on a large network."""

    random_seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same runs."""

    @field_validator("infected", mode="before")
    @classmethod
    def _ids_are_text(cls, given: Any) -> Any:
        ids = given if isinstance(given, list | tuple) or given is None else [given]
        for node in ids or ():
            if not isinstance(node, str):
                raise ValueError(f"YAML did not read {node!r} as text. Put each id in quotes.")
        return ids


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
