"""How people mix, the disease, the outbreak, and variants of them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from epicordon.base.errors import some_of, suggest
from epicordon.base.schema import NOT_A_FLAG, Column, NonNegative, Positive, Settings, Share
from epicordon.plugin.disease import all_diseases, find_disease
from epicordon.plugin.registry import Provided
from epicordon.settings.plugged import Plugged
from epicordon.settings.resources import NodeId

MOST_PERIODS = 1000
_COUNTS = TypeAdapter(dict[NodeId, Annotated[float, Field(ge=0, allow_inf_nan=False), NOT_A_FLAG]])


class Mixing(Settings):
    """What the network's weights mean."""

    model: Literal["contacts", "visits"] = "contacts"
    """`contacts`: a weight is a rate of contact. `visits`: it counts residents of the source who go
    to the target, and the nodes need populations."""
    stay: Positive | None = None
    """For `visits`: the share of the day that commuters are away, or the length of a visit if the
    weights are trips a day."""

    @model_validator(mode="after")
    def _check_stay(self) -> Self:
        if self.model == "visits" and self.stay is None:
            raise ValueError(
                "`visits` needs `stay`: the share of the day that commuters are away, such as 0.3, "
                "or the length of a visit if the weights are trips a day."
            )
        if self.model != "visits" and self.stay is not None:
            raise ValueError(
                "`stay` has no meaning for contacts. Add `model: visits`, or remove it."
            )
        return self


class DiseaseSettings(Plugged):
    """The disease. Keys beyond those below are the parameters of its model."""

    plugin_key = "model"

    model: str = "sis"
    """`sis`, `sir`, `seir`, `seair` or a plugin's. `epicordon plugins` lists their parameters."""
    r0: Positive | None = None
    """A number scales `beta` until R has this value with no plan and no immunity. Under `visits`,
    a column holds each place's own R₀, as if nobody travelled."""
    infectious_period: Positive | None = None
    """The mean time for which a case with symptoms is infectious. Give this or `delta`."""
    immune: Share = 0.0
    """The share of people who are immune at the start."""

    @classmethod
    def find(cls, name: str) -> Provided:
        return find_disease(name)

    @classmethod
    def hint(cls, key: str, valid: list[str]) -> str:
        owners = [name for name, each in all_diseases().items() if key in each.value.model_fields]
        if owners:
            return f"It belongs to {some_of(owners)}. Choose one with `model`, or remove the key."
        return super().hint(key, valid)


class Outbreak(Settings):
    """The cases that there are now, and how far to look ahead."""

    infected: dict[str, float] | Column
    """The number of first cases at each of some nodes, by id, or a node column."""
    horizon: Annotated[float, Field(gt=0), NOT_A_FLAG]
    """The time up to which infections are counted."""
    severity: NonNegative = 1.0
    """What an infection counts for, such as the chance of death or of a hospital admission."""

    @field_validator("infected", mode="before")
    @classmethod
    def _counts_or_column(cls, given: Any) -> Any:
        if isinstance(given, Column):
            return given
        if not isinstance(given, Mapping):
            raise ValueError('give a count for each node, as in {"36029": 100}, or {column: NAME}.')
        if isinstance(given.get("column"), str):
            return Column.model_validate(given)
        counts = _COUNTS.validate_python(given)
        if not any(counts.values()):
            raise ValueError("nobody is infected. Give at least one node some cases.")
        return counts


class Schedule(Settings):
    """Periods, in each of which every lever has a level of its own."""

    every: Annotated[float, Field(gt=0), NOT_A_FLAG]
    """The length of a period. The last one ends at the horizon."""
    networks: tuple[NodeId, ...] = ()
    """The name of each period's network. A short list repeats."""

    def count(self, horizon: float) -> int:
        """The number of periods. A last one that only rounding makes is not counted."""
        return math.ceil(min(horizon / self.every, 1e15) * (1 - 1e-12))


class Epidemic(Settings):
    """What happens if nothing is done."""

    beta: NonNegative | None = None
    """The infection rate, per unit of incoming weight and of time. `disease.r0` can set it."""
    delta: Positive | None = None
    """The recovery rate, per unit of time. `disease.infectious_period` can set it."""
    mixing: Mixing = Mixing()
    """What the weights mean."""
    disease: DiseaseSettings = Field(default_factory=lambda: DiseaseSettings.model_validate({}))
    """The stages of an infection. The default is SIS."""
    outbreak: Outbreak | None = None
    """Where the cases are. With it, every plan also gives its infections and their peak."""

    @field_validator("mixing", "disease", mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"model": given} if isinstance(given, str) else {} if given is None else given

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        disease = self.disease
        if self.beta is None and disease.r0 is None:
            raise ValueError("beta: this key is required. Add it, or give `disease.r0`.")
        if self.delta is None and disease.infectious_period is None:
            raise ValueError(
                "delta: this key is required. Add it, or give `disease.infectious_period`."
            )
        if self.delta is not None and disease.infectious_period is not None:
            raise ValueError(
                "`delta` and `disease.infectious_period` both set the recovery rate. Remove one."
            )
        if isinstance(disease.r0, Column) and self.mixing.model != "visits":
            raise ValueError(
                "disease.r0: a place has an R₀ of its own only under `mixing: {model: visits}`. "
                "Give one number, and a column for `beta` if the nodes differ."
            )
        if isinstance(disease.r0, Column) and self.beta is not None:
            raise ValueError("a column for `disease.r0` sets each place's `beta`. Remove `beta`.")
        return self

    def varied(self, changes: Mapping[str, Any]) -> "Epidemic":
        """The epidemic with a case's changes. Groups merge key by key, and values are replaced."""
        given = self.model_dump(include=set(Epidemic.model_fields))
        changes = {key: value for key, value in changes.items() if key != "network"}
        if unknown := [key for key in changes if key not in given]:
            hint = suggest(unknown[0], ["network", *given])
            raise ValueError(f"a case cannot change {unknown[0]!r}. {hint}")
        for key in ("mixing", "disease"):
            if key in changes:
                changes[key] = self._name_alone(changes[key])
        _drop_superseded(given, changes)
        for key, value in changes.items():
            is_group = key in ("mixing", "disease", "outbreak") and isinstance(value, Mapping)
            given[key] = {**(given[key] or {}), **value} if is_group else value
        return Epidemic.model_validate(given)


def _drop_superseded(given: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Remove the keys that cannot stand beside a case's own."""
    groups = {key: value for key, value in changes.items() if isinstance(value, Mapping)}
    mixing, disease = groups.get("mixing", {}), groups.get("disease", {})
    if changes.get("delta") is not None:
        given["disease"]["infectious_period"] = None
    if disease.get("infectious_period") is not None:
        given["delta"] = None
    if mixing.get("model") == "contacts":
        given["mixing"] = {}
    if isinstance(disease.get("model"), str):
        valid = {*DiseaseSettings.model_fields, *find_disease(disease["model"]).value.model_fields}
        given["disease"] = {key: value for key, value in given["disease"].items() if key in valid}
