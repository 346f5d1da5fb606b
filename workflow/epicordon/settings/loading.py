"""Find the config that a run is to use, and check it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epicordon.base import bundle
from epicordon.base.digests import locate
from epicordon.base.errors import EpicordonError, suggest
from epicordon.settings.config import Config
from epicordon.settings.yaml_file import read_yaml

EXAMPLE = bundle.ROOT / "config" / "config.yaml"
_USUAL_PLACES = (Path("config.yaml"), Path("config/config.yaml"))
# Rules make the files in these folders, so they need not exist yet.
_MADE_BY_RULES = ("resources", "results")


def default_file() -> Path:
    """The working folder's config, or the example if it has none."""
    return next((path for path in _USUAL_PLACES if path.is_file()), EXAMPLE)


def load_config(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """Merge the files, or the default one, with the values given by `--config`."""
    given: dict[str, Any] = {}
    files = files or [default_file()]
    for file in files:
        given = _merged(given, read_yaml(file))
    if files[0].resolve() == EXAMPLE and _has_own_scenarios(overrides, given):
        given = {} if "networks" in overrides else {"networks": given["networks"]}
    where = ", ".join([*map(_shown, files), *(["--config"] if overrides else [])])
    return Config.checked(_merged(given, overrides), where)


def check_files(config: Config) -> None:
    """Refuse a config that names files which do not exist."""
    named: list[tuple[str, Path | str]] = []
    for name, network in config.networks.items():
        files = zip(("edges", "nodes"), network.input_files(), strict=False)
        named += [(f"networks.{name}.{key}", file) for key, file in files]
    for name, scenario in config.scenarios.items():
        for plan, files_of_plan in scenario.own_plans.items():
            named += [(f"scenarios.{name}.own_plans.{plan}", file) for file in files_of_plan]
    faults = [f"{key}: {fault}" for key, file in named if (fault := _fault(locate(file)))]
    if faults:
        raise EpicordonError("\n".join(faults))


def _fault(path: Path) -> str | None:
    if path.is_dir():
        return f"{path} is a folder. Name a file."
    if path.is_file() or path.parts[0] in _MADE_BY_RULES:
        return None
    neighbours = sorted(file.name for file in path.parent.glob("[!.]*") if file.is_file())
    hint = f" {suggest(path.name, neighbours)}" if neighbours else ""
    return f"there is no file {path}. Paths start from the working directory, {Path.cwd()}.{hint}"


def _has_own_scenarios(overrides: Mapping[str, Any], example: Mapping[str, Any]) -> bool:
    scenarios = overrides.get("scenarios")
    return isinstance(scenarios, Mapping) and not scenarios.keys() <= example["scenarios"].keys()


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in over.items():
        both_groups = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = _merged(base[key], value) if both_groups else value
    return result


def _shown(file: Path) -> str:
    return str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
