"""A fixed price for each proportional cut."""

from typing import Any

import numpy as np

from epicordon import Amount, Cost, Items, hookimpl


class Logarithmic(Cost):
    """Every halving costs the same."""

    name = "logarithmic"
    resources = ("traffic", "prevention")
    formula = "price · log(uncontrolled / level)"

    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * np.log(items.uncontrolled / level)


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Logarithmic]
