"""Find plugins: built in, installed with an entry point, or dropped into ./plugins."""

import hashlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from epicordon.base import bundle
from epicordon.base.errors import EpicordonError
from epicordon.plugin import hookspecs


@dataclass(frozen=True)
class Provided:
    """One cost or reader, and where it came from."""

    value: Any
    file: Path
    origin: str


def provided(hook: str) -> dict[str, Provided]:
    """What all plugins give for a hook, by the `name` of each thing."""
    folder = Path.cwd() / "plugins"
    dropped_in = [] if folder.resolve() == bundle.ROOT / "plugins" else _python_files(folder)
    # The contents are the cache's key, so a notebook sees an edited plugin.
    return _provided(hook, tuple((file, file.read_bytes()) for file in dropped_in))


@contextmanager
def blame(file: Path, doing: str) -> Iterator[None]:
    """Turn whatever a plugin's code raises into one message with its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        place = f"{file}, line {lines[-1]}" if lines else str(file)
        if isinstance(error, EpicordonError):
            raise EpicordonError(f"{error} (plugin {place})") from None
        raise EpicordonError(
            f"The plugin {place} failed while {doing}: {type(error).__name__}: {error}. "
            "Mend the plugin or remove it."
        ) from None


@lru_cache(maxsize=8)
def _provided(hook: str, dropped_in: tuple[tuple[Path, bytes], ...]) -> dict[str, Provided]:
    manager = pluggy.PluginManager("epicordon")
    manager.add_hookspecs(hookspecs)
    places: dict[str, tuple[Path, str]] = {}
    local = [(_import_file(file, source), file, "working folder") for file, source in dropped_in]
    for plugin, file, origin in [*_standing_plugins(), *local]:
        name = f"plugin-{len(places)}"
        places[name] = file, origin
        with blame(file, "registering"):
            manager.register(plugin, name)
            manager.check_pending()

    found: dict[str, Provided] = {}
    # One at a time rather than through the hook caller, to know whom to blame.
    for implementation in getattr(manager.hook, hook).get_hookimpls():
        file, origin = places[implementation.plugin_name]
        with blame(file, f"running {hook}(), which must return a list of things with a `name`"):
            named = [(value.name, value) for value in implementation.function()]
        for name, value in named:
            if name in found:
                raise EpicordonError(
                    f"The plugins {found[name].file} and {file} both use the name {name!r}. "
                    f"Change `name` in {file}."
                )
            found[name] = Provided(value, file, origin)
    return found


@cache
def _standing_plugins() -> list[tuple[object, Path, str]]:
    built_in = [
        (_import_file(file, file.read_bytes()), file, "built in")
        for file in _python_files(bundle.ROOT / "plugins")
    ]
    return [*built_in, *map(_load_entry_point, entry_points(group="epicordon"))]


def _python_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("*.py") if not file.name.startswith(("_", ".")))


def _import_file(file: Path, source: bytes) -> ModuleType:
    module = ModuleType(f"epicordon_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    # Compiled from source: cached bytecode can miss an edit made within the same second.
    with blame(file, "loading"):
        exec(compile(source, file, "exec"), module.__dict__)
    return module


def _load_entry_point(entry: EntryPoint) -> tuple[object, Path, str]:
    file = Path(entry.module.replace(".", "/"))
    if entry.dist is not None:
        file = Path(str(entry.dist.locate_file(file)))
    with blame(file / "__init__.py" if file.is_dir() else file.with_suffix(".py"), "loading"):
        plugin = entry.load()
    origin = f"package {entry.dist.name} {entry.dist.version}" if entry.dist else "package"
    return plugin, Path(sys.modules[entry.module].__file__ or file), origin
