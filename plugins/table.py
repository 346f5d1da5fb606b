"""A cost from the user's own (level, cost) points: joined by straight lines, or fitted."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from epicordon import Amount, Cost, EpicordonError, Items, hookimpl

# The fit is a positive sum of (exp(k·u) − 1) / k, where u is effort as a share of the table's
# range. Each rises, so the sum does. Those with k ≥ 0 are convex.
CONVEX = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
CONCAVE = (-0.5, -1.0, -2.0, -4.0, -8.0, -16.0)


class Table(Cost):
    """`points` are [level, cost] pairs: the share that remains, or for treatment the recovery rate.

    `shape: auto` takes a convex fit unless another halves the error and that error matters.
    `shape: linear` fits nothing: it joins the points by straight lines.
    """

    name = "table"
    resources = ("traffic", "prevention", "correction")
    formula = "price · (a rising curve fitted to the points, or straight lines between them)"
    nonconvex = resources
    examples = (
        ("traffic", {"points": [[1, 0], [0.7, 1], [0.4, 4], [0.2, 11]]}),
        ("prevention", {"points": [[1, 0], [0.5, 2], [0.1, 20]]}),
        ("correction", {"points": [[0.05, 0], [0.2, 1], [0.4, 4], [0.6, 9]]}),
    )

    points: list[tuple[PositiveFloat, NonNegativeFloat]] = Field(min_length=2)
    shape: Literal["auto", "convex", "linear"] = "auto"
    price: Amount = 1

    def cost(self, level: Any, items: Items) -> Any:
        unit = 1.0 if items.resource == "correction" else items.uncontrolled
        self._check_range(items.resource, np.r_[items.uncontrolled / unit, items.limit / unit])
        curve = self._lines(items.resource) if self.shape == "linear" else self._fit(items.resource)
        return self.price * (curve(level / unit) - curve(items.uncontrolled / unit))

    def unfitted(self) -> "Table":
        return self.model_copy(update={"shape": "linear"})

    def fitted(self, resource: str) -> tuple[Any, Any, Any] | None:
        if self.shape == "linear":
            return None
        levels, costs = np.array(sorted(self.points)).T
        return levels, costs, self._fit(resource)

    def _lines(self, resource: str) -> Callable[[Any], Any]:
        untouched = {} if resource == "correction" else {1.0: 0.0}
        levels, costs = np.array(sorted((untouched | dict(self.points)).items())).T
        return lambda level: np.interp(level, levels, costs)

    def _fit(self, resource: str) -> Callable[[Any], Any]:
        weights, first_cost = self._weights(resource), self._first_cost(resource)
        return lambda level: first_cost + self._curve(weights, resource, level)

    def _first_cost(self, resource: str) -> float:
        return min(self.points)[1] if resource == "correction" else 0.0

    def _curve(self, weights: dict[float, float], resource: str, level: Any) -> Any:
        lowest, highest = min(self.points)[0], max(self.points)[0]
        if resource == "correction":
            effort = (level - lowest) / (highest - lowest)
        else:
            effort = np.log(level) / np.log(lowest)
        return sum(w * (np.expm1(k * effort) / k if k else effort) for k, w in weights.items())

    def _weights(self, resource: str) -> dict[float, float]:
        from scipy.optimize import nnls

        levels, costs = np.array(self.points).T
        costs = costs - self._first_cost(resource)

        def best(rates: tuple[float, ...]) -> tuple[dict[float, float], float]:
            basis = np.array([self._curve({k: 1.0}, resource, levels) for k in rates]).T
            heights = basis.max(axis=0)
            # A faint penalty on sharp bends picks the smoothest of the fits that are equally good.
            stacked = np.vstack([basis / heights, 1e-5 * np.diag(1 + np.square(rates))])
            found, error = nnls(stacked, np.r_[costs, np.zeros(len(rates))], maxiter=1000)
            return {k: w for k, w in zip(rates, found / heights, strict=True) if w > 0}, error

        weights, error = best(CONVEX)
        for rates in ((0.0, *CONCAVE), CONVEX + CONCAVE) if self.shape == "auto" else ():
            other, other_error = best(rates)
            if error > 0.01 * np.linalg.norm(costs) and other_error < error / 2:
                weights, error = other, other_error
        return weights

    def _check_range(self, resource: str, needed: Any) -> None:
        levels, costs = np.array(sorted(self.points, reverse=resource != "correction")).T
        if len(set(levels)) < len(levels) or (np.diff(costs) < 0).any() or costs[0] == costs[-1]:
            raise EpicordonError(
                f"{resource}.points must give each level once, with costs that rise with effort."
            )
        if resource != "correction" and (levels[0] > 1 or (levels[0] == 1 and costs[0] > 0)):
            raise EpicordonError(
                f"{resource}.points give the share that remains: at most 1, and 1 costs nothing."
            )
        lowest, highest = levels.min(), levels.max() if resource == "correction" else 1.0
        if needed.min() < lowest * (1 - 1e-9) or needed.max() > highest * (1 + 1e-9):
            raise EpicordonError(
                f"{resource}.points cover levels {lowest:g} to {highest:g}, but plans may use "
                f"{needed.min():g} to {needed.max():g}. Add points, or narrow the floor or ceiling."
            )


@hookimpl
def epicordon_costs() -> list[type[Cost]]:
    return [Table]
