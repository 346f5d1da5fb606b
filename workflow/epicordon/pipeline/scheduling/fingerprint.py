"""Hashes of exactly the code that a stage or a plugin runs, found by following its imports."""

import ast
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from epicordon.base.digests import file_digest, value_digest

_PACKAGE = Path(__file__).resolve().parents[2]


@cache
def code_digest(stage: str) -> str:
    """Changes whenever a file that the stage depends on does, wherever epicordon is installed."""
    return _digest(stage_files(stage))


def stage_files(stage: str) -> set[Path]:
    """The modules that a stage imports, and the styles and templates that lie beside them."""
    modules = _with_imports(_files_of(f"epicordon.pipeline.stages.{stage}"))
    folders = {module.parent for module in modules} - {_PACKAGE}
    return modules | {file for folder in folders for file in _assets(folder)}


def plugin_digests(plugins: Iterable[Path]) -> dict[str, str]:
    """A hash for the name of each plugin file."""
    by_name: dict[str, set[Path]] = {}
    for plugin in plugins:
        by_name.setdefault(plugin.name, set()).add(plugin)
    return {name: _plugins_digest(frozenset(files)) for name, files in by_name.items()}


@cache
def _plugins_digest(plugins: frozenset[Path]) -> str:
    return _digest(_with_imports(file for plugin in plugins for file in _package_of(plugin)))


def _package_of(plugin: Path) -> list[Path]:
    """An installed plugin may be spread over its package's modules. A dropped-in one is a file."""
    package = plugin
    while (package.parent / "__init__.py").is_file():
        package = package.parent
    if package == plugin or package.name not in sys.modules:
        return [plugin]
    return [*package.rglob("*.py"), *_assets(package)]


def _digest(files: Iterable[Path]) -> str:
    return value_digest(sorted(map(_content_digest, files)))


@cache
def _content_digest(file: Path) -> str:
    return f"{file.name} {file_digest(file)}"


def _with_imports(files: Iterable[Path]) -> set[Path]:
    found: set[Path] = set()
    waiting = set(files)
    while waiting:
        found |= waiting
        waiting = {file for module in waiting for file in _imported_by(module)} - found
    return found


def _assets(folder: Path) -> Iterator[Path]:
    for file in folder.rglob("[!.]*[!~]"):
        if file.is_file() and file.suffix != ".py" and "__pycache__" not in file.parts:
            yield file


@cache
def _imported_by(module: Path) -> frozenset[Path]:
    names = _imported_names(ast.parse(module.read_bytes())) if module.suffix == ".py" else ()
    return frozenset(file for name in names for file in _files_of(name))


def _imported_names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not _only_for_type_checkers(node):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported_names(child)


def _only_for_type_checkers(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"


@cache
def _files_of(name: str) -> list[Path]:
    """The files that importing a dotted name runs: each package on the way, and the module."""
    package, *parts = name.split(".")
    if package != "epicordon":
        return []
    paths = [_PACKAGE.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)]
    candidates = [path / "__init__.py" for path in paths]
    candidates += [path.with_suffix(".py") for path in paths[1:]]
    return [file for file in candidates if file.is_file()]
