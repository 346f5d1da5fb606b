"""The epidemic, the three resources and the choice of solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.schema import (
    Column,
    Fraction,
    NonNegative,
    OrColumn,
    Positive,
    Settings,
    explain,
)
from epicordon.plugin.catalogue import all_costs, find_cost
from epicordon.plugin.cost import RESOURCES, Cost
from epicordon.plugin.registry import blame

NodeId = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
Nodes = Annotated[tuple[str, ...] | Column, OrColumn(tuple[NodeId, ...])]
Routes = Annotated[
    tuple[tuple[str, str], ...] | Column, OrColumn(tuple[tuple[NodeId, NodeId], ...])
]


class Resource(Settings):
    """Something that money buys. Keys beyond those below are the parameters of its cost."""

    model_config = ConfigDict(extra="allow")
    kind: ClassVar[str]

    cost: str
    """The name of a cost function. `epicordon plugins` lists them with their parameters."""
    cap: Annotated[float, Field(ge=0)] | None = None
    """The most that this resource may take of the budget."""
    protect_nodes: Nodes = ()
    """Nodes that this resource never touches: a list of ids, or a true/false node column.
    For traffic, every route into or out of them is protected."""

    def cost_function(self) -> Cost:
        """The cost plugin, with its parameters set."""
        entry = find_cost(self.cost)
        with blame(entry.file, "checking its parameters"):
            try:
                return entry.value.model_validate(self.model_extra)
            except ValidationError as error:
                fault = explain(error)
        raise EpicordonError(fault)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("cost"), str):
            return given
        cost = find_cost(given["cost"]).value
        if cls.kind not in cost.resources:
            suited = [name for name, c in all_costs().items() if cls.kind in c.value.resources]
            raise ValueError(
                f"the cost {cost.name!r} does not suit {cls.kind}. Use one of {', '.join(suited)}."
            )
        valid = [*cls.model_fields, *cost.model_fields]
        for key in given:
            if key not in valid:
                raise ValueError(f"unknown key {key!r}. {suggest(key, valid)}")
        return given

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        # Keep the parameters as validated, so that `2`, `2.0` and the default are one setting.
        assert self.model_extra is not None
        self.model_extra.update(self.cost_function().model_dump())
        return self


class Traffic(Resource):
    """Limits on the traffic along edges."""

    kind = "traffic"

    floor: Fraction = 0.2
    """The share of an edge's traffic that always remains. It must be above 0."""
    protect_routes: Routes = ()
    """Routes never cut: a list of `[source, target]`, one way each, or a true/false edge column."""
    self_loops: bool = False
    """Whether contact inside a node may be cut too (a local lockdown)."""


class Prevention(Resource):
    """Vaccines, which lower a node's infection rate."""

    kind = "prevention"

    floor: Fraction = 0.2
    """The share of a node's infection rate that always remains. It must be above 0."""


class Correction(Resource):
    """Antidotes, which raise a node's recovery rate."""

    kind = "correction"

    ceiling: Positive
    """The highest recovery rate that a node can reach."""


class Model(Settings):
    """All that a solve needs besides the network and the budget or target."""

    beta: NonNegative
    """The infection rate, per unit of incoming weight and of time."""
    delta: Positive
    """The recovery rate, per unit of time."""
    traffic: Traffic | None = None
    """Traffic limits. Left out, the weights stay fixed."""
    prevention: Prevention | None = None
    """Vaccines. Left out, beta stays fixed."""
    correction: Correction | None = None
    """Antidotes. Left out, delta stays fixed."""
    solver: Literal["auto", "native", "cvxpy"] = "auto"
    """`auto` picks `native`. `cvxpy` is an independent check for small networks."""
    time_limit: Annotated[float, Field(gt=0)] | None = None
    """Seconds after which a solve stops and returns its best plan with the proven gap."""
    max_iterations: Annotated[int, Field(gt=0)] = 300
    """The same limit in iterations, for each convex solve."""

    def resources(self) -> dict[str, Resource]:
        """The resources in use, by name."""
        return {name: getattr(self, name) for name in RESOURCES if getattr(self, name)}

    def plugin_files(self) -> list[Path]:
        """The files that define the costs in use."""
        return sorted({find_cost(resource.cost).file for resource in self.resources().values()})

    @model_validator(mode="after")
    def _check_ceiling(self) -> Self:
        ceiling = self.correction.ceiling if self.correction else None
        if isinstance(ceiling, float) and isinstance(self.delta, float) and ceiling < self.delta:
            raise ValueError(
                f"correction.ceiling ({ceiling:g}) is below delta ({self.delta:g}). "
                "Antidotes raise the recovery rate, so set the ceiling above delta."
            )
        return self
