"""What a cost plugin sees: the class to extend, and the items to price."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from epicordon.base.arrays import Floats
from epicordon.base.schema import NonNegative, Settings

RESOURCES = ("traffic", "prevention", "correction")

if TYPE_CHECKING:
    # A number or {column: NAME} in the config, but a number or an array inside `Cost.cost`.
    Amount = Any
else:
    Amount = NonNegative


@dataclass(frozen=True, eq=False)
class Items:
    """The edges (for traffic) or nodes that a cost is asked about. Arrays have one value each."""

    resource: str
    uncontrolled: Floats
    """The level when nothing is done: w̄, β̄ or δ₀."""
    limit: Floats
    """The level at saturation, from `floor` or `ceiling`."""
    _lookup: Callable[[str, str], Floats] = field(repr=False)

    def __getitem__(self, column: str) -> Floats:
        """A column of the edge table for traffic, and of the node table otherwise."""
        return self._lookup("own", column)

    def source(self, column: str) -> Floats:
        """A column of the node table, at the start of each edge."""
        return self._lookup("source", column)

    def target(self, column: str) -> Floats:
        """A column of the node table, at the end of each edge."""
        return self._lookup("target", column)


class Cost(Settings):
    """A cost function. Its Pydantic fields are the parameters that a config may set."""

    name: ClassVar[str]
    """What a config calls it."""
    resources: ClassVar[tuple[str, ...]]
    """Those it suits, among traffic, prevention and correction."""
    formula: ClassVar[str] = ""
    """One line for people to read."""
    nonconvex: ClassVar[tuple[str, ...]] = ()
    """The resources for which it may fail to be convex in log w, log β or δ."""
    examples: ClassVar[tuple[tuple[str, dict[str, Any]], ...]] = ()
    """(resource, parameters) pairs for `epicordon plugins check`, if the defaults will not do."""

    def cost(self, level: Any, items: Items) -> Any:
        """The cost of moving each item to `level`, as NumPy arithmetic on whole arrays."""
        raise NotImplementedError("define cost(self, level, items)")

    def fitted(self, resource: str) -> tuple[Floats, Floats, Callable[[Floats], Floats]] | None:
        """For a cost fitted to data: the given levels and costs, and the fitted function."""
        return None

    def unfitted(self) -> "Cost | None":
        """For a cost fitted to data: the cost that joins the same points by straight lines."""
        return None
