"""A scenario: a model on a network, and the questions to ask of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from epicordon.base.names import plan_name
from epicordon.base.schema import explain
from epicordon.settings.evidence import Evidence
from epicordon.settings.grid import Point, grid_points, overlaid
from epicordon.settings.model import Model
from epicordon.settings.network import Label
from epicordon.settings.ranges import MOST_AUTO_BUDGETS, MOST_PLANS, spell_out

_Number = Annotated[float, Field(allow_inf_nan=False)]
_BUDGETS = TypeAdapter(list[Annotated[_Number, Field(ge=0)]])
_TARGETS = TypeAdapter(list[_Number])


class Scenario(Evidence, Model):
    """An epidemic on one network, what money can do about it, and how much money there is."""

    network: Label
    """The name of an entry under `networks`."""
    budgets: tuple[float, ...] | Literal["auto"] = "auto"
    """Amounts to spend: a list of numbers and ranges, one range, or `auto`, which runs from zero to
    saturation and covers the threshold. A scenario with `targets` has no budgets by default."""
    targets: tuple[float, ...] = ()
    """What to reach at the least cost, as a list or a range: decay rates (0 is the threshold),
    values of R, or counts of infections, as the objective is."""
    grid: dict[str, tuple[Any, ...]] = Field(default_factory=dict)
    """Keys of the model, such as `disease.r0` or `traffic.floor`, each with a list or a range of
    values. Every combination is solved at every budget and target."""
    featured_budget: Annotated[float, Field(ge=0)] | None = None
    """The figures show the plan nearest to this budget, and for `infections` the report opens with
    it. The default is the cheapest plan that contains the outbreak, or else the middle one."""
    description: str = ""
    """A sentence or two for the top of the report, such as where the rates come from."""

    _points: dict[str, Point] = PrivateAttr()

    @property
    def points(self) -> dict[str, Point]:
        """The grid's points by name. Without a grid there is one, whose name is empty."""
        return self._points

    def plan_names(self, chosen: Mapping[str, Sequence[float]]) -> list[str]:
        """Every plan's folder. `chosen` has each point's budgets, if they are `auto`."""
        names = []
        for point in self.points:
            budgets = chosen[point] if isinstance(self.budgets, str) else self.budgets
            names += [plan_name(budget=budget, point=point) for budget in budgets]
            names += [plan_name(target=target, point=point) for target in self.targets]
        return names

    @field_validator("budgets", mode="before")
    @classmethod
    def _list_budgets(cls, given: Any) -> Any:
        return given if given == "auto" else _sorted_numbers(given, _BUDGETS)

    @field_validator("targets", mode="before")
    @classmethod
    def _list_targets(cls, given: Any) -> Any:
        return _sorted_numbers(given, _TARGETS)

    @field_validator("grid", mode="before")
    @classmethod
    def _list_values(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise ValueError("give each key its values, as in `grid: {beta: [0.02, 0.03]}`.")
        grid = {key: spell_out(values, groups=True) for key, values in given.items()}
        for key, values in grid.items():
            if not values:
                raise ValueError(f"{key!r} has no values. List some, or remove it.")
        return grid

    @model_validator(mode="wrap")
    @classmethod
    def _expand_grid(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(given, Mapping):
            return validate(given)
        defaults = {"budgets": ()} if "targets" in given else {}
        scenario = validate({**defaults, **_with_first_point(given)})
        if not scenario.budgets and not scenario.targets:
            raise ValueError("there is nothing to solve. Give `budgets` or `targets`.")
        budgets = MOST_AUTO_BUDGETS if scenario.budgets == "auto" else len(scenario.budgets)
        count = math.prod(map(len, scenario.grid.values())) * (budgets + len(scenario.targets))
        if count > MOST_PLANS:
            raise ValueError(
                f"{count:,} plans are more than the {MOST_PLANS:,} that a scenario may have. "
                "Use fewer values, or several scenarios."
            )
        scenario._points = grid_points(given, scenario.grid)
        return scenario


def _with_first_point(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A key that the grid varies need not be given twice."""
    grid = given.get("grid")
    if not isinstance(grid, Mapping):
        return given
    try:
        firsts = {str(key): first for key in grid for first in spell_out(grid[key], True)[:1]}
    except ValidationError as error:
        raise ValueError(explain(error, "grid")) from None
    return overlaid(given, firsts)


def _sorted_numbers(given: Any, adapter: TypeAdapter[list[float]]) -> list[float]:
    numbers = spell_out(given)
    if "000" in (given if isinstance(given, list) else ()):
        raise ValueError("a comma separates values. Write numbers without commas: 1000 or 1_000.")
    if None in numbers:
        raise ValueError("a value is missing. Give a list such as [0, 100], or remove the key.")
    if any(isinstance(number, bool) for number in numbers):
        raise ValueError("true and false are not amounts. Give numbers.")
    return sorted(set(adapter.validate_python(numbers)))
