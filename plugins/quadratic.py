"""Treatment whose price rises steadily."""

from typing import Any

from epicordon import Amount, Cost, Items, hookimpl


class Quadratic(Cost):
    """The first gain in recovery is nearly free, so treatment is spread widely."""

    name = "quadratic"
    resources = ("correction",)
    formula = "price · (level − uncontrolled)²"

    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * (level - items.uncontrolled) ** 2


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Quadratic]
