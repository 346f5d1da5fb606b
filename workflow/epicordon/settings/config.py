"""The whole config: networks, and scenarios on them."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from epicordon.base.errors import suggest
from epicordon.base.schema import Settings
from epicordon.settings.network import NetworkSettings
from epicordon.settings.scenario import Scenario

_FOLDER_NAME = re.compile(r"\w([\w .+-]{0,58}[\w+-])?")


class Config(Settings):
    """Everything that a run is asked to do."""

    networks: dict[str, NetworkSettings]
    """The networks to read, each under a name of your choice."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """The scenarios to solve, each under a name of your choice."""

    @field_validator("networks", "scenarios", mode="before")
    @classmethod
    def _names_suit_folders(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        folders: dict[str, str] = {}
        for name in map(str, given):
            if not _FOLDER_NAME.fullmatch(name):
                raise ValueError(
                    f"{name!r} cannot name a folder. Use up to 60 letters, digits and _, with "
                    "spaces, dots, + or - between them."
                )
            if name.casefold() in folders:
                raise ValueError(
                    f"{folders[name.casefold()]!r} and {name!r} would share a folder on some "
                    "systems. Rename one."
                )
            folders[name.casefold()] = name
        return {str(name): entry for name, entry in given.items()}

    @model_validator(mode="after")
    def _networks_exist(self) -> Self:
        if not self.networks:
            raise ValueError("networks: there is none. Add one, as in `mine: {edges: flows.csv}`.")
        for name, scenario in self.scenarios.items():
            named = {scenario.network: "network"}
            for point in scenario.points.values():
                in_turn = point.model.schedule.networks if point.model.schedule else ()
                for network in point.model.network_names():
                    named.setdefault(network, "schedule" if network in in_turn else "cases")
            for network, key in named.items():
                if network not in self.networks:
                    raise ValueError(
                        f"scenarios.{name}.{key}: there is no network {network!r}. "
                        f"{suggest(network, self.networks)}"
                    )
        return self
