"""The cost of Preciado, Zargham and Sun, and two rescalings of it."""

from typing import Any

from pydantic import PositiveFloat

from epicordon import Amount, Cost, Items, hookimpl


class Power(Cost):
    """Each further cut costs more. Cutting a given share costs most on the lightest items."""

    name = "power"
    resources = ("traffic", "prevention")
    formula = "price · p · (level^(−1/p) − uncontrolled^(−1/p))"

    p: PositiveFloat = 2
    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * self.p * (level ** (-1 / self.p) - items.uncontrolled ** (-1 / self.p))


class RelativePower(Power):
    """The same curve in the share that remains, so that cost is in proportion to size."""

    name = "relative_power"
    formula = "price · p · uncontrolled · ((level / uncontrolled)^(−1/p) − 1)"

    def cost(self, level: Any, items: Items) -> Any:
        share = level / items.uncontrolled
        return self.price * self.p * items.uncontrolled * (share ** (-1 / self.p) - 1)


class SaturatingPower(Power):
    """The same curve, scaled so that taking any item to its floor costs `price`."""

    name = "saturating_power"
    formula = "price · power(level) / power(limit)"

    def cost(self, level: Any, items: Items) -> Any:
        at_limit = (items.limit / items.uncontrolled) ** (-1 / self.p) - 1
        return self.price * ((level / items.uncontrolled) ** (-1 / self.p) - 1) / at_limit


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Power, RelativePower, SaturatingPower]
