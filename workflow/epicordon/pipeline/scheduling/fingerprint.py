"""Hashes of exactly the code that a stage or a plugin runs, found by following its imports."""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from epicordon.base.digests import file_digest, value_digest
from epicordon.base.sources import files_under, imported_by, reachable
from epicordon.pipeline.cache import Digests
from epicordon.plugin.folder import with_helpers
from epicordon.plugin.registry import wrapper_files

_PACKAGE = Path(__file__).resolve().parents[2]
_digest = cache(file_digest)


@cache
def code_digest(stage: str) -> str:
    """Changes whenever a file that the stage depends on does, wherever epicordon is installed."""
    return _joint_digest(stage_files(stage))


@cache
def stage_files(stage: str) -> set[Path]:
    """The modules that a stage imports, and the styles and templates that lie beside them."""
    modules = reachable(_library_files(f"epicordon.pipeline.stages.{stage}"), _imported_by)
    folders = {module.parent for module in modules} - {_PACKAGE}
    return modules | {file for folder in folders for file in _assets(folder)}


def plugin_digests(plugins: Iterable[Path]) -> dict[str, str]:
    """A hash for the name of each plugin file, and of each plugin that wraps them."""
    return _plugin_digests(frozenset(plugins))


def sources(stage: str, plugins: Iterable[Path]) -> Digests:
    """Each file behind the two hashes above, as it was when they were taken."""
    files = stage_files(stage).union(*map(_plugin_files, _with_wrappers(frozenset(plugins))))
    return {str(file): _digest(file) for file in files}


@cache
def _plugin_digests(plugins: frozenset[Path]) -> dict[str, str]:
    by_name: dict[str, set[Path]] = {}
    for plugin in _with_wrappers(plugins):
        by_name.setdefault(plugin.name, set()).update(_plugin_files(plugin))
    return {name: _joint_digest(files) for name, files in by_name.items()}


@cache
def _with_wrappers(plugins: frozenset[Path]) -> list[Path]:
    return sorted(plugins | wrapper_files()) if plugins else []


@cache
def _plugin_files(plugin: Path) -> set[Path]:
    return reachable([*with_helpers(plugin), *_package_of(plugin)], _imported_by)


def _package_of(plugin: Path) -> list[Path]:
    """An installed plugin may be spread over its package's modules."""
    package = plugin
    while (package.parent / "__init__.py").is_file():
        package = package.parent
    if package == plugin or package.name not in sys.modules:
        return []
    modules = list(package.rglob("*.py"))
    return [*modules, *(file for module in modules for file in _assets(module.parent))]


def _joint_digest(files: Iterable[Path]) -> str:
    return value_digest(sorted(f"{file.name} {_digest(file)}" for file in files))


@cache
def _assets(folder: Path) -> list[Path]:
    return list(_files_beside_code(folder))


def _files_beside_code(folder: Path) -> Iterator[Path]:
    for path in folder.glob("[!.]*[!~]"):
        if path.suffix == ".py" or path.name == "__pycache__":
            continue
        if path.is_file():
            yield path
        elif not (path / "__init__.py").is_file():
            yield from _files_beside_code(path)


@cache
def _imported_by(module: Path) -> list[Path]:
    return list(imported_by(module, _library_files))


@cache
def _library_files(name: str) -> list[Path]:
    return files_under(_PACKAGE.parent, name) if name.partition(".")[0] == "epicordon" else []
