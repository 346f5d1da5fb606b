"""Any positive sum of powers of the level."""

from typing import Any

from pydantic import Field, PositiveFloat

from epicordon import Amount, Cost, Items, hookimpl


class Posynomial(Cost):
    """`terms` are [c, a] pairs. The sum must rise with effort: a < 0 for cuts, a ≥ 1 for treatment.

    For treatment, 0 < a < 1 is allowed too, and is solved as a cost that is not convex.
    """

    name = "posynomial"
    resources = ("traffic", "prevention", "correction")
    formula = "price · Σ c · (level^a − uncontrolled^a)"
    nonconvex = ("correction",)
    examples = (
        ("traffic", {"terms": [[1, -0.5], [0.2, -2]]}),
        ("prevention", {"terms": [[1, -1]]}),
        ("correction", {"terms": [[1, 1], [3, 2.5]]}),
    )

    terms: list[tuple[PositiveFloat, float]] = Field(min_length=1)
    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        return self.price * sum(c * (level**a - items.uncontrolled**a) for c, a in self.terms)


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Posynomial]
