"""A scenario's settings for the simulation."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from epicordon.base.schema import Settings


class Simulation(Settings):
    """How the outbreak is simulated, with and without each plan."""

    infected: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """Ids of the nodes infected at the start, in a scenario without `outbreak`. In people, each
    starts with 10 cases. The default is the busiest node of the component that grows fastest."""

    duration: Annotated[float, Field(gt=0)] | None = None
    """How long to simulate, in the time unit of the rates. The default is `outbreak.horizon`, or
    else 15 / mean delta, and in people also the time that the epidemic takes to rise and fall."""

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
