"""Figures with their units, in the words that a scenario's `units` give."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Self

import pandas as pd

from epicordon.model.objectives import OBJECTIVES, Objective
from epicordon.planning.plan import Plan
from epicordon.report.vocabulary import Row, amount, capital, clipped, number
from epicordon.settings.model import Model

DOSE_EQUIVALENTS = "dose equivalents"
"""The money of a scenario that prices other measures in doses too."""


@dataclass(frozen=True)
class Units:
    time: str | None = None
    """In the singular."""
    money: str = "cost units"
    outcome: str = "infections"
    horizon: float | None = None

    @classmethod
    def of(cls, model: Model) -> Self:
        given, doses = model.units, model.vaccination
        alone = doses is not None and len(model.resources()) == 1
        only_doses = doses is not None and alone and doses.price == 1 and doses.fixed_cost == 0
        money = given.money or ("doses" if only_doses else cls.money)
        if money == "doses" and not alone and model.resources():
            money = DOSE_EQUIVALENTS
        weighted = model.outbreak is not None and model.outbreak.severity != 1
        time = given.time and clipped(given.time, 30)
        return cls(
            time.removesuffix("s") if time and len(time) > 3 else time,
            clipped(money, 30),
            clipped(given.outcome or ("weighted infections" if weighted else cls.outcome), 30),
            model.outbreak.horizon if model.outbreak else None,
        )

    @property
    def times(self) -> str:
        """The unit of time in the plural. A symbol, such as `h`, has none."""
        return "time units" if not self.time else self.time + "s" * (len(self.time) > 2)

    @property
    def rate(self) -> str:
        return f"per {self.time or 'time unit'}"

    def cost(self, value: float, digits: int = 3) -> str:
        """`2.5 million euros` or `€300`."""
        is_sign = len(self.money) == 1 and unicodedata.category(self.money) == "Sc"
        text = amount(value, digits)
        unit = self.money.removesuffix("s") if text == "1" and len(self.money) > 3 else self.money
        return unit + text if is_sign else f"{text} {unit}"

    def duration(self, value: float) -> str:
        text = number(value, 2)
        return f"{text} {self.time if text == '1' and self.time else self.times}"

    def date(self, time: float) -> str:
        """`day 90`, counted from the start of the plan."""
        return f"{self.time or 'time'} {number(time, 2 if time != self.horizon else 6)}"

    def span(self, start: float, end: float) -> str:
        """`days 30–60`."""
        return f"{self.times if self.time else 'time'} {number(start, 4)}–{number(end, 4)}"

    def pace(self, growth_rate: float) -> str:
        """`doubles every 3.3 days` or `halves every 18 days`, from ln 2 / |λ|."""
        verb = "doubles" if growth_rate > 0 else "halves"
        return f"{verb} every {self.duration(math.log(2) / abs(growth_rate))}"

    def label(self, objective: Objective) -> str:
        """The objective's figure, as an axis or a column names it."""
        if objective is OBJECTIVES["growth"]:
            return f"Growth rate ({self.rate})"
        if objective is OBJECTIVES["reproduction"]:
            return "Reproduction number R"
        return self.outcome_by(self.horizon)

    def outcome_by(self, time: float | None) -> str:
        """`Deaths by day 90`."""
        return capital(self.outcome) + (f" by {self.date(time)}" if time else "")

    def spending_title(self, plan: Plan | None) -> str:
        """The title of a panel that shows where one plan's money goes."""
        if plan is None:
            return "Investment"
        return self.cost(plan.spent) + (", unproven" if plan.status == "feasible" else " invested")

    def plan_title(self, row: Row) -> str:
        """What a row of a sweep asked for."""
        if not pd.isna(row["budget"]):
            return f"Budget {self.cost(row['budget'], 6)}"
        target, objective = row["target"], OBJECTIVES[row["objective"]]
        if objective.threshold is None:
            return f"Target {amount(target, 6)} {self.outcome}"
        if target == objective.threshold:
            reached = row["status"] != "unreachable"
            return "Least cost to contain it" if reached else "Closest to containing it"
        if objective.threshold:
            return f"Target R = {number(target, 6)}"
        return f"Target decay {number(target, 6)} {self.rate}"
