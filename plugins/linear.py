"""A fixed price for each unit of change."""

from typing import Any

from epicordon import Amount, Cost, Items, hookimpl


class Linear(Cost):
    """Pay for each passenger removed, or for each unit of protection or treatment."""

    name = "linear"
    resources = ("traffic", "prevention", "correction")
    formula = "price · |level − uncontrolled|"
    nonconvex = ("traffic", "prevention")

    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * abs(level - items.uncontrolled)


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Linear]
