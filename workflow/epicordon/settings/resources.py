"""What money buys, and the limits on each kind of action."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from epicordon.base.schema import (
    NOT_A_FLAG,
    Column,
    Fraction,
    NonNegative,
    OrColumn,
    Positive,
    Settings,
    Share,
)
from epicordon.plugin.catalogue import all_costs, find_cost
from epicordon.plugin.cost import Cost
from epicordon.plugin.registry import Provided
from epicordon.settings.plugged import Plugged

NodeId = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
Nodes = Annotated[tuple[str, ...] | Column, OrColumn(tuple[NodeId, ...])]
Routes = Annotated[
    tuple[tuple[str, str], ...] | Column, OrColumn(tuple[tuple[NodeId, NodeId], ...])
]
_Amount = Annotated[float, Field(ge=0)]
_Doses = Annotated[float, Field(ge=0, allow_inf_nan=False), NOT_A_FLAG]
_Level = Annotated[float, Field(gt=0), NOT_A_FLAG]


class Resource(Settings):
    """Something that money buys."""

    kind: ClassVar[str]

    cap: _Amount | None = None
    """The most that this resource may take of the budget."""
    protect_nodes: Nodes = ()
    """Nodes that this resource never touches: a list of ids, or a true/false node column.
    For traffic, every route into or out of them is protected."""
    group: Column | None = None
    """Nodes with one value in this column share a lever. Routes inside a group are not cut."""
    levels: Annotated[tuple[_Level, ...], Field(min_length=1)] | None = None
    """The only settings, apart from doing nothing: shares that remain, recovery rates for
    correction, or coverages for vaccination. Give one for a yes-or-no choice."""
    at_most: Annotated[int, Field(ge=0), NOT_A_FLAG] | None = None
    """The most levers of this resource that a plan may touch, in each period."""
    fixed_cost: NonNegative = 0.0
    """Paid once for each lever that is touched. From a column, a shared lever pays the highest."""

    @field_validator("levels", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return [given] if type(given) in (int, float) else given


class PricedResource(Plugged, Resource):
    """A resource with a cost function. Keys beyond those below are the parameters of that cost."""

    model_config = Plugged.model_config
    plugin_key = "cost"
    priced_as: ClassVar[str]
    """The resource that its cost must suit."""

    cost: str
    """The name of a cost function. `epicordon plugins` lists them with their parameters."""

    @classmethod
    def find(cls, name: str) -> Provided:
        entry = find_cost(name)
        if cls.priced_as not in entry.value.resources:
            suited = [name for name, c in all_costs().items() if cls.priced_as in c.value.resources]
            raise ValueError(
                f"the cost {name!r} does not suit {cls.kind}. Use one of {', '.join(suited)}."
            )
        return entry

    def cost_function(self) -> Cost:
        """The cost plugin, with its parameters set."""
        return self.plugin()


class Cut(PricedResource):
    """A resource that leaves a share of something."""

    floor: Fraction = 0.2
    """The share that always remains, above 0. With `levels`, the default is the lowest of them."""

    @classmethod
    def with_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("levels") is None:
            return given
        levels = Resource.model_validate({"levels": given["levels"]}).levels
        assert levels is not None
        return {"floor": min(*levels, 1.0)} | given


class Traffic(Cut):
    """Limits on the traffic along edges."""

    kind = priced_as = "traffic"

    by: Literal["route", "pair", "source", "target", "node"] = "route"
    """What one lever moves: a route, both ways of it, or all routes out of, into or at a node.
    Under `node`, the shares at a route's two ends multiply."""
    protect_routes: Routes = ()
    """Routes never cut: a list of `[source, target]`, one way each, or a true/false edge column."""
    self_loops: bool = False
    """Whether contact inside a node may be cut too (a local lockdown)."""


class Prevention(Cut):
    """Protection that lowers the force of infection on a node's residents."""

    kind = priced_as = "prevention"


class Distancing(Cut):
    """Fewer contacts at a place. It takes any cost that suits prevention."""

    kind, priced_as = "distancing", "prevention"


class Correction(PricedResource):
    """Treatment, which raises a node's recovery rate."""

    kind = priced_as = "correction"

    ceiling: Positive
    """The highest recovery rate that a node can reach."""


class Vaccination(Resource):
    """Doses, which protect a share of a node's susceptible people."""

    kind = "vaccination"

    efficacy: Fraction = 1.0
    """The chance that a dose protects a susceptible person."""
    price: NonNegative = 1.0
    """The cost of a dose."""
    minimum: Share = 0.0
    """The least share of each node's people that gets a dose."""
    uptake: Share = 1.0
    """The largest share of a node's people that will take a dose."""
    supply: tuple[float, ...] | float | None = None
    """The doses that arrive for each period, as one number or a list. Unused doses keep."""
    capacity: Share = 1.0
    """The largest share of a node's people that can get a dose in one period."""

    @field_validator("supply", mode="before")
    @classmethod
    def _one_or_each(cls, given: Any) -> Any:
        # A plain union would report each fault twice, once for each alternative.
        kind: Any = tuple[_Doses, ...] if isinstance(given, list | tuple) else _Doses | None
        return TypeAdapter(kind).validate_python(given)

    @model_validator(mode="after")
    def _check_coverage(self) -> Self:
        least, most = self.minimum, self.uptake
        if isinstance(least, float) and isinstance(most, float) and least > most:
            raise ValueError(f"minimum ({least:g}) is above uptake ({most:g}). Change one of them.")
        return self
