"""Settings that name a plugin, and whose further keys are that plugin's parameters."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import ConfigDict, ValidationError, model_validator

from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.schema import Settings, explain
from epicordon.plugin.registry import Provided, blame


class Plugged(Settings):
    """A plugin keeps any parameter that has the name of one of these keys."""

    model_config = ConfigDict(extra="allow")
    plugin_key: ClassVar[str]
    """The key that holds the plugin's name."""

    @classmethod
    def find(cls, name: str) -> Provided:
        """The plugin of this name, if it may be used here."""
        raise NotImplementedError

    @classmethod
    def with_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The group's own keys, with any default that depends on another of them."""
        return given

    @classmethod
    def hint(cls, key: str, valid: list[str]) -> str:
        """What to do about an unknown key."""
        return suggest(key, valid)

    def plugin_file(self) -> Path:
        return self.find(getattr(self, self.plugin_key)).file

    def plugin(self) -> Any:
        """The plugin, with its parameters set."""
        entry = self.find(getattr(self, self.plugin_key))
        with blame(entry.file, "checking its parameters"):
            try:
                return entry.value.model_validate(self.model_extra)
            except ValidationError as error:
                fault = explain(error)
        raise EpicordonError(fault)

    @model_validator(mode="wrap")
    @classmethod
    def _share_out_keys(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(given, Mapping):
            return validate(given)
        name = given.get(cls.plugin_key, cls.model_fields[cls.plugin_key].default)
        if not isinstance(name, str):
            return validate(given)
        parameters = cls.find(name).value.model_fields
        valid = [*cls.model_fields, *parameters]
        for key in given:
            if key not in valid:
                raise ValueError(f"unknown key {key!r}. {cls.hint(key, valid)}")
        own = {key: value for key, value in given.items() if key not in parameters}
        settings = validate(cls.with_defaults(own))
        assert settings.model_extra is not None
        settings.model_extra.update({key: given[key] for key in given if key in parameters})
        # Keep the parameters as validated, so that `2`, `2.0` and the default are one setting.
        settings.model_extra.update(settings.plugin().model_dump())
        return settings
