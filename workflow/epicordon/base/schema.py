"""What all settings share: strict keys, `{column: NAME}`, and readable errors."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from epicordon.base.errors import EpicordonError, suggest


class Settings(BaseModel):
    """A frozen group of settings that refuses unknown keys and offers the nearest valid one."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and cls.model_config["extra"] == "forbid":
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}. {suggest(key, cls.model_fields)}")
        return given

    @classmethod
    def checked(cls, given: Any, where: str = "") -> Self:
        """Validate, or raise one error that lists each fault by its key."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise EpicordonError(explain(error, where)) from None


class Column(Settings):
    """Stands for the values in a column of the edge or node table."""

    column: str
    """The column's name."""


class OrColumn:
    """Marks a type as one that `{column: NAME}` may replace.

    A plain union would report each fault twice, once for each alternative.
    """

    def __init__(self, plain: Any) -> None:
        self._plain: TypeAdapter[Any] = TypeAdapter(plain, config=ConfigDict(allow_inf_nan=False))

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._validate, handler(source))

    def _validate(self, given: Any) -> Any:
        if isinstance(given, Mapping | Column):
            return Column.model_validate(given)
        if isinstance(given, bool):
            raise ValueError(f"{given} is not allowed here. Give a value or {{column: NAME}}.")
        return self._plain.validate_python(given)


def not_a_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"should be a number, not {given}.")
    return given


NOT_A_FLAG = BeforeValidator(not_a_flag)
"""Marks a number that `true` and `false` may not stand for."""

Positive = Annotated[float | Column, OrColumn(Annotated[float, Field(gt=0)])]
NonNegative = Annotated[float | Column, OrColumn(Annotated[float, Field(ge=0)])]
Fraction = Annotated[float | Column, OrColumn(Annotated[float, Field(gt=0, le=1)])]
Share = Annotated[float | Column, OrColumn(Annotated[float, Field(ge=0, le=1)])]


def explain(error: ValidationError, where: str = "") -> str:
    """One line for each fault, starting with `where` and the dotted key."""
    lines = []
    for fault in error.errors(include_url=False):
        if fault["type"] == "too_short" and len(fault["input"]) > fault["ctx"]["actual_length"]:
            continue  # The list is short only of the values whose own faults are listed.
        if fault["type"] == "tuple_type":
            message = f"should be a list, not {fault['input']!r}."
        elif fault["type"] == "missing":
            message = "this key is required. Add it."
        elif fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ")
        elif fault["type"] in ("model_type", "dict_type"):
            message = f"should be a group of `key: value` settings, not {fault['input']!r}."
        else:
            message = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r}."
        key = ".".join(str(part) for part in fault["loc"])
        lines.append(": ".join(part for part in (where, key, message) if part))
    return "\n".join(lines)
