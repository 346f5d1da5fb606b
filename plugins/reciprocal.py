"""Treatment with a ceiling that no money reaches."""

from typing import Any

from epicordon import Amount, Cost, Items, hookimpl


class Reciprocal(Cost):
    """The cost grows without bound as recovery nears the ceiling."""

    name = "reciprocal"
    resources = ("correction",)
    formula = "price · (1 / (ceiling − level) − 1 / (ceiling − uncontrolled))"

    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * (1 / (items.limit - level) - 1 / (items.limit - items.uncontrolled))


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Reciprocal]
