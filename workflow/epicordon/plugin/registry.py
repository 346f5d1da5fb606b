"""Find plugins: built in, installed with an entry point, or dropped into ./plugins."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from epicordon.base import bundle
from epicordon.base.errors import EpicordonError
from epicordon.plugin import hookspecs
from epicordon.plugin.folder import HOOKS, import_plugin, package_for, plugin_files, with_helpers

logger = logging.getLogger(__name__)

_BUILT_IN = bundle.ROOT / "plugins"


@dataclass(frozen=True)
class Provided:
    """One cost, reader or disease, and where it came from."""

    value: Any
    file: Path
    origin: str


class _Plugin(NamedTuple):
    module: object
    file: Path
    origin: str


class _Folder(NamedTuple):
    """The plugins of a folder. With the sources in a cache's key, a notebook sees an edit."""

    plugins: tuple[Path, ...] = ()
    sources: frozenset[tuple[Path, bytes]] = frozenset()


_held: list[_Folder] = []


def hold_plugins() -> None:
    """Read ./plugins no more in this process. A run keeps the plugins that it started with."""
    _held.clear()
    _held.append(_dropped_in())


def provided(hook: str) -> dict[str, Provided]:
    """What all plugins give for a hook, by the `name` of each thing."""
    return _provided(hook, _dropped_in())


def wrapper_files() -> set[Path]:
    """The plugins that wrap a hook, and so may alter what any other one gives."""
    manager, plugins = _manager(_dropped_in())
    implementations = (each for hook in HOOKS for each in _implementations(manager, hook))
    return {plugins[each.plugin_name].file for each in implementations if _wraps(each)}


@contextmanager
def blame(file: Path, doing: str) -> Iterator[None]:
    """Turn whatever a plugin's code raises into one message with its file and line."""
    try:
        yield
    except MemoryError:
        raise  # More memory is the cure, and not another plugin.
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


@lru_cache(maxsize=16)
def _provided(hook: str, dropped_in: _Folder) -> dict[str, Provided]:
    manager, plugins = _manager(dropped_in)

    def results(names: list[str]) -> list[tuple[str, Any]]:
        """What the hook gives with just these plugins. A fault is that of the last."""
        others = [plugin.module for name, plugin in plugins.items() if name not in names]
        doing = f"running {hook}(), which must return a list of things with a `name`"
        with blame(plugins[names[-1]].file, doing):
            lists = manager.subset_hook_caller(hook, others)() or ()
            return [(value.name, value) for values in lists for value in values or ()]

    # The plugins join one at a time, wrappers last, to learn which one each name comes from.
    named: list[tuple[str, Any]] = []
    homes: dict[str, list[_Plugin]] = {}
    joined = []
    for each in sorted(_implementations(manager, hook), key=_wraps):
        joined.append(each.plugin_name)
        given = results(joined if _wraps(each) else joined[-1:])
        named = given if _wraps(each) else named + given
        for name in dict(given):
            homes.setdefault(name, []).append(plugins[each.plugin_name])

    found: dict[str, Provided] = {}
    for name, value in named:
        first, second = (homes[name] * 2)[:2]
        if name in found:
            raise EpicordonError(
                f"The plugins {first.file} and {second.file} both use the name {name!r}. "
                f"Change `name` in {second.file}."
            )
        found[name] = Provided(value, first.file, first.origin)
    return found


def _implementations(manager: pluggy.PluginManager, hook: str) -> list[pluggy.HookImpl]:
    return getattr(manager.hook, hook).get_hookimpls()


def _wraps(implementation: pluggy.HookImpl) -> bool:
    return implementation.wrapper or implementation.hookwrapper


@lru_cache(maxsize=8)
def _manager(dropped_in: _Folder) -> tuple[pluggy.PluginManager, dict[str, _Plugin]]:
    manager = pluggy.PluginManager("epicordon")
    manager.add_hookspecs(hookspecs)
    every = [*built_in_plugins(), *_installed(), *_imported(dropped_in, "working folder")]
    plugins = {f"plugin-{number}": plugin for number, plugin in enumerate(every)}
    for name, plugin in plugins.items():
        with blame(plugin.file, "registering"):
            manager.register(plugin.module, name)
            manager.check_pending()
    return manager, plugins


def _dropped_in() -> _Folder:
    if _held:
        return _held[0]
    folder = Path.cwd() / "plugins"
    if not folder.is_dir() or folder.resolve() == _BUILT_IN:
        return _Folder()
    try:
        return _read([file for file in plugin_files(folder) if not _copies_a_built_in(file)])
    except OSError as error:
        raise EpicordonError(
            f"{error.filename} may be a plugin, and cannot be read: {error.strerror}. "
            "Make it readable, or work in another folder."
        ) from None


def _copies_a_built_in(file: Path) -> bool:
    """Whether it is the same text, or its counterpart in a clone of another version."""
    twin = _BUILT_IN / file.name
    if not twin.is_file():
        return False
    if twin.read_bytes().splitlines() == file.read_bytes().splitlines():
        return True
    in_a_clone = (file.parents[1] / "workflow" / "epicordon").is_dir()
    if in_a_clone:
        _warn_of_another_version(file.parent)
    return in_a_clone


@cache
def _warn_of_another_version(folder: Path) -> None:
    logger.warning(
        "The built-in plugins in %s differ from those of the installed epicordon, which are used. "
        "To run this clone's code, install it with `pip install -e .`",
        folder,
    )


def _read(plugins: list[Path]) -> _Folder:
    files = {file for plugin in plugins for file in with_helpers(plugin)}
    return _Folder(tuple(plugins), frozenset((file, file.read_bytes()) for file in files))


def _imported(folder: _Folder, origin: str) -> Iterator[_Plugin]:
    for file in folder.plugins:
        with blame(file, "loading"):
            module = import_plugin(package_for(file.parent, folder.sources), file)
        yield _Plugin(module, file, origin)


@cache
def built_in_plugins() -> list[_Plugin]:
    """The plugins that ship with epicordon, imported."""
    return list(_imported(_read(plugin_files(_BUILT_IN)), "built in"))


@cache
def declared_entry_points() -> EntryPoints:
    """The plugins that installed packages declare, none of them imported yet."""
    return entry_points(group="epicordon")


@cache
def _installed() -> list[_Plugin]:
    return list(map(_load_entry_point, declared_entry_points()))


def _load_entry_point(entry: EntryPoint) -> _Plugin:
    file = Path(entry.module.replace(".", "/"))
    if entry.dist is not None:
        file = Path(str(entry.dist.locate_file(file)))
    with blame(file / "__init__.py" if file.is_dir() else file.with_suffix(".py"), "loading"):
        plugin = entry.load()
    origin = f"package {entry.dist.name} {entry.dist.version}" if entry.dist else "package"
    return _Plugin(plugin, Path(sys.modules[entry.module].__file__ or file), origin)
