"""All that the discrete search knows of an objective and of its levers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np

from epicordon.base.arrays import Floats, Indices
from epicordon.numerics.curve import Curve
from epicordon.numerics.shape import Shape

Efforts = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Choices:
    """One block of levers, and the whole decisions that limit it."""

    curve: Curve
    shape: Shape
    low: Floats
    """Above zero for a lever that must be touched."""
    high: Floats
    cap: float | None = None
    """The most that the block may cost, fees included."""
    levels: Floats | None = None
    """A rising row of efforts for each lever. Those outside its range are ignored."""
    at_most: int | None = None
    fixed_cost: Floats | float = 0.0
    period: Indices | None = None
    """`at_most` counts the levers of each period apart."""
    payer: Indices | None = None
    """Levers with one number pay `fixed_cost` once between them, as one lever's periods do."""

    @property
    def efforts(self) -> Floats:
        """A row for each lever: its levels, or else its highest effort. Zero fills the gaps."""
        low, high = self.low[:, None], self.high[:, None]
        if self.levels is None:
            return high
        allowed = (low * (1 - 1e-12) <= self.levels) & (self.levels <= high * (1 + 1e-12))
        return np.where(allowed, self.levels, 0.0)

    @property
    def discrete(self) -> bool:
        return self.levels is not None or self.at_most is not None or bool(np.any(self.fixed_cost))


@dataclass(frozen=True, eq=False)
class Limit:
    """Σ usage × effort ≤ most, over one block, with no negative usage."""

    block: str
    usage: Floats
    most: float


@dataclass(frozen=True, eq=False)
class Cut:
    """value ≥ intercept − Σ benefit × effort, and the prices of money that go with it."""

    intercept: float
    benefit: Efforts
    price: float = 0.0
    cap_prices: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Box:
    """What is left to decide once the whole decisions are made. The fees are already deducted."""

    low: Efforts
    high: Efforts
    budget: float
    caps: dict[str, float]
    rival_value: float = np.inf
    rival_money: float = np.inf
    """To matter, a plan must beat that value or, for a target, cost no more than this. A solve
    may stop once it has proven that none does, and its `floor` need hold only for such money."""


class Outcome(Protocol):
    """A plan, and what it achieves."""

    @property
    def efforts(self) -> Efforts: ...

    @property
    def value(self) -> float: ...

    @property
    def floor(self) -> float:
        """Proven: no plan in the same box, for the same money, has a lower value."""


Plan = TypeVar("Plan", bound=Outcome)


class Objective(Protocol[Plan]):
    """What is minimised."""

    def assess(self, efforts: Efforts) -> Plan:
        """The outcome of exactly these efforts, which need not be allowed or affordable."""

    def optimise(self, box: Box, thorough: bool) -> Plan:
        """The best plan in the box: for a target the cheapest, or the nearest if none meets it.

        Its lowest corner is affordable. Only a `thorough` call need strive for a high `floor`.
        """

    def tangent(self, outcome: Plan) -> Cut:
        """The value near this plan. It guides the search, and need not be a bound."""

    def cut(self, outcome: Plan, level: float) -> Cut:
        """A proven cut near this plan. It need only hold for plans with a value up to `level`."""


@dataclass(frozen=True, eq=False)
class Question:
    """The least value for a budget, or with a `target` the least money for that value."""

    blocks: dict[str, Choices]
    budget: float
    target: float | None
    tolerance: float
    """The gap in value at which a plan is optimal."""
    limits: tuple[Limit, ...] = ()
    assessments: int = 2000
    """The allowed work is counted and not timed, so that a plan is the same on every machine."""
    optimisations: int = 100
    out_of_time: Callable[[], bool] = lambda: False
