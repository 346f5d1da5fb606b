"""An axis for amounts of money, which may start at zero and span many powers of ten."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from epicordon.base.arrays import Floats
from epicordon.report.vocabulary import brief, power_of_ten


@dataclass(frozen=True)
class MoneyAxis:
    """Maps money to a position: linear up to `knee`, and logarithmic beyond it."""

    knee: float
    largest: float
    unit: str

    @classmethod
    def spanning(cls, amounts: ArrayLike, unit: str) -> Self:
        given = np.asarray(amounts, dtype=float)
        positive = given[np.isfinite(given) & (given > 0)]
        if not len(positive):
            return cls(math.inf, 1.0, unit)
        # Evenly spaced budgets read best on an even scale, however many there are.
        crowded = np.median(positive) < positive.max() / 3 and 20 * positive.min() < positive.max()
        if not crowded and positive.max() < 100 * positive.min() * len(positive):
            return cls(math.inf, positive.max(), unit)
        return cls(10.0 ** math.floor(math.log10(positive.min())), positive.max(), unit)

    @property
    def logarithmic(self) -> bool:
        return math.isfinite(self.knee)

    @property
    def label(self) -> str:
        return f"Budget ({self.unit}{', log scale' if self.logarithmic else ''})"

    def position(self, amounts: ArrayLike) -> Floats:
        given = np.asarray(amounts, dtype=float)
        if not self.logarithmic:
            return given
        knees = given / self.knee
        return np.where(knees > 1, np.log10(np.maximum(knees, 1)), (knees - 1) / 2)

    def ticks(self, most: int = 7) -> tuple[list[float], list[str]]:
        """Positions of round amounts, and their labels."""
        if self.logarithmic:
            powers = range(round(math.log10(self.knee)), math.floor(math.log10(self.largest)) + 1)
            powers = powers[:: math.ceil(len(powers) / most)]
            plain = powers[0] >= -3 and powers[-1] <= 14
            amounts = [10.0**power for power in powers]
            if plain and 2 * len(powers) <= most and powers.step == 1:
                amounts = sorted([*amounts, *(3 * a for a in amounts if 3 * a <= self.largest)])
            labels = map(brief, amounts) if plain else map(power_of_ten, powers)
            return self.position([0, *amounts]).tolist(), ["0", *labels]
        decade = 10.0 ** math.floor(math.log10(self.largest))
        steps = (size * decade for size in (0.2, 0.5, 1, 2, 5))
        step = next(step for step in steps if self.largest < most * step)
        amounts = np.arange(0, 1.001 * self.largest, step).tolist()
        return amounts, [brief(amount) for amount in amounts]
