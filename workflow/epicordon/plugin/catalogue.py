"""The costs that plugins provide, checked for the declarations they must make."""

from epicordon.base.errors import EpicordonError, suggest
from epicordon.plugin.cost import RESOURCES, Cost
from epicordon.plugin.registry import Provided, provided

_RESERVED = {"cost", "floor", "ceiling", "cap", "protect_nodes", "protect_routes", "self_loops"}


def all_costs() -> dict[str, Provided]:
    """Every cost class, by name."""
    costs = provided("epicordon_costs")
    for name, entry in costs.items():
        if fault := _fault(entry.value):
            raise EpicordonError(f"The cost {name!r} in the plugin {entry.file} {fault}")
    return costs


def find_cost(name: str) -> Provided:
    """The cost class of this name."""
    costs = all_costs()
    if name not in costs:
        raise EpicordonError(
            f"there is no cost named {name!r}. {suggest(name, costs)} "
            "`epicordon plugins` lists them all."
        )
    return costs[name]


def _fault(cost: type) -> str | None:
    if not (isinstance(cost, type) and issubclass(cost, Cost)):
        return "is not a subclass of epicordon.Cost. Return the class itself from the hook."
    for key in ("resources", "nonconvex"):
        named = getattr(cost, key, None)
        if not isinstance(named, tuple | list) or not set(named) <= set(RESOURCES):
            return f"must set `{key}` to a tuple drawn from {RESOURCES}, such as ('traffic',)."
    if clashes := _RESERVED & set(cost.__pydantic_fields__):
        return (
            f"has a parameter {min(clashes)!r}, which is a key of the resource itself. Rename it."
        )
    return None
