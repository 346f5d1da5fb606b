"""A folder of plugin files: which are plugins, which helpers they use, and how they are imported.

The folder may belong to another program, so it never joins `sys.path`, and a file in it is run only
if it names a hook or a plugin imports it.
"""

import builtins
import hashlib
import re
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from epicordon.base.sources import files_under, imported_by, reachable
from epicordon.plugin import hookspecs

HOOKS = tuple(name for name in vars(hookspecs) if name.startswith("epicordon_"))
# A marked function with a misspelt name counts too, so that its author hears of the slip.
_NAMES_A_HOOK = re.compile(rf"\b(?:{'|'.join(HOOKS)})\b|hookimpl.*\s+def epicordon_".encode())
_PACKAGE_PREFIX = "epicordon_plugins_"


def plugin_files(folder: Path) -> list[Path]:
    """The folder's files whose text names a hook."""
    files = sorted(file for file in folder.glob("*.py") if not file.name.startswith(("_", ".")))
    return [file for file in files if _names_a_hook(file)]


def with_helpers(plugin: Path) -> set[Path]:
    """A plugin's file, and those of its folder that it imports, directly or not."""

    def lookup(name: str) -> list[Path]:
        inner = _within(plugin.parent, name)
        return files_under(plugin.parent, inner) if inner else []

    return reachable([plugin], lambda module: imported_by(module, lookup))


def package_for(folder: Path, sources: Iterable[tuple[Path, bytes]]) -> str:
    """The name of a package that stands for the folder. Other sources get another package."""
    name = _PACKAGE_PREFIX + hashlib.sha256(repr(sorted(sources)).encode()).hexdigest()[:12]
    if name not in sys.modules:
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        sys.path_importer_cache.pop(str(folder), None)
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[name] = module_from_spec(spec)
    return name


def import_plugin(package: str, file: Path) -> ModuleType:
    """Run a plugin's file, once. Its name need not be one that Python could import."""
    name = f"{package}.{file.stem.replace('.', '-')}"
    if name not in sys.modules:
        spec = spec_from_file_location(name, file, loader=_Loader(name, str(file)))
        assert spec is not None and spec.loader is not None
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _names_a_hook(file: Path) -> bool:
    return file.is_file() and _NAMES_A_HOOK.search(file.read_bytes()) is not None


def _within(folder: Path, name: str) -> str | None:
    """What an absolute name is called inside the folder. An installed module always comes first."""
    first, _, rest = name.partition(".")
    if first == folder.name:
        return rest
    is_there = (folder / f"{first}.py").is_file() or (folder / first).is_dir()
    return name if is_there and not _is_installed(first, folder) else None


def _is_installed(name: str, folder: Path) -> bool:
    spec = find_spec(name)
    return spec is not None and not Path(spec.origin or "").is_relative_to(folder)


def _import(
    package: str,
    name: str,
    globals: Any = None,
    locals: Any = None,
    fromlist: Sequence[str] = (),
    level: int = 0,
) -> ModuleType:
    """The `import` statement as plugins see it: `_helper` and `plugins._helper` are theirs."""
    folder = Path(sys.modules[package].__path__[0])
    inner = None if level else _within(folder, name)
    if inner is None:
        return builtins.__import__(name, globals, locals, fromlist, level)
    full = f"{package}.{inner}".rstrip(".")
    module = builtins.__import__(full, fromlist=fromlist)
    if fromlist or inner != name:
        return module
    return import_module(f"{package}.{name.partition('.')[0]}")


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        package = self.name.partition(".")[0]
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": partial(_import, package)}
        # Compiled from source: cached bytecode can miss an edit made within the same second.
        exec(self.source_to_code(self.get_data(self.path), self.path), vars(module))


class _Finder:
    """Gives the helpers of a plugin the same loader as the plugin."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(_PACKAGE_PREFIX) else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec
