"""A disease as data: the stages through which an infected person passes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.schema import Settings
from epicordon.plugin.registry import Provided, provided

_RESERVED = {"model", "r0", "infectious_period", "immune"}


@dataclass(frozen=True)
class Stage:
    """One stage of an infection. Each number may be an array with a value for each node."""

    name: str
    _: KW_ONLY
    infectiousness: Any = 0.0
    """How infectious a person in this stage is. It multiplies β."""
    onward: Mapping[str, Any] = field(default_factory=dict)
    """The rate of passing to each of some other stages."""
    removal: Any = 0.0
    """The rate at which the infection ends here."""
    symptomatic: bool = False
    """Marks the one stage that is removed at the rate δ, which `correction` raises."""


class Disease(Settings):
    """A disease. Its Pydantic fields are the parameters that a config may set."""

    name: ClassVar[str]
    """What `disease.model` calls it."""
    immunity: ClassVar[bool] = True
    """Whether those who are removed stay immune. If not, they are susceptible again at once."""

    def stages(self, delta: Any) -> Sequence[Stage]:
        """The infected stages, starting with the one that new cases enter.

        `delta` is each node's δ without treatment, for other rates that are to equal it.
        """
        raise NotImplementedError("define stages(self, delta)")


def all_diseases() -> dict[str, Provided]:
    """Every disease class, by name."""
    diseases = provided("epicordon_diseases")
    for name, entry in diseases.items():
        if fault := _fault(entry.value):
            raise EpicordonError(f"The disease {name!r} in the plugin {entry.file} {fault}")
    return diseases


def find_disease(name: str) -> Provided:
    """The disease class of this name."""
    diseases = all_diseases()
    if name not in diseases:
        raise EpicordonError(
            f"there is no disease named {name!r}. {suggest(name, diseases)} "
            "`epicordon plugins` lists them all."
        )
    return diseases[name]


def _fault(disease: type) -> str | None:
    if not (isinstance(disease, type) and issubclass(disease, Disease)):
        return "is not a subclass of epicordon.Disease. Return the class itself from the hook."
    if clashes := _RESERVED & set(disease.__pydantic_fields__):
        return f"has a parameter {min(clashes)!r}, which is a key of every disease. Rename it."
    return None
