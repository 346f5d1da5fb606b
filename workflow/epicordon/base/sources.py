"""Which files a Python module imports, read from its text without running it."""

import ast
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

Lookup = Callable[[str], Iterable[Path]]
"""The files of interest that importing an absolute, dotted name would run."""


def reachable(files: Iterable[Path], step: Callable[[Path], Iterable[Path]]) -> set[Path]:
    """The files, and all that repeated steps lead to."""
    found: set[Path] = set()
    waiting = set(files)
    while waiting:
        found |= waiting
        waiting = {file for module in waiting for file in step(module)} - found
    return found


def imported_by(module: Path, lookup: Lookup) -> Iterator[Path]:
    """The files that a module imports: by a relative name, or by one that `lookup` knows."""
    for level, name in _imports(module.read_bytes()) if module.suffix == ".py" else ():
        yield from files_under(module.parents[level - 1], name) if level else lookup(name)


def files_under(folder: Path, name: str) -> list[Path]:
    """The files that importing a dotted name from a folder runs: each package, and the module."""
    parts = name.split(".")
    paths = [folder.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
    candidates = [file for path in paths for file in (path / "__init__.py", Path(f"{path}.py"))]
    return [file for file in candidates if file.is_file()]


@lru_cache(maxsize=1024)
def _imports(source: bytes) -> frozenset[tuple[int, str]]:
    """Each dotted name, with its number of leading dots."""
    # Most of a module lies below its last import, and need not be parsed if the top stands alone.
    end = source.find(b"\n\n\n", source.rfind(b"import"))
    for text in (source[:end], source) if end >= 0 else (source,):
        with suppress(SyntaxError, ValueError):
            return frozenset(_imports_below(ast.parse(text)))
    return frozenset()  # Running the file will say what is wrong with it.


def _imports_below(node: ast.AST) -> Iterator[tuple[int, str]]:
    if isinstance(node, ast.Import):
        yield from ((0, alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        package = f"{node.module}." if node.module else ""
        yield from ((node.level, package + alias.name) for alias in node.names)
    elif not _only_for_type_checkers(node):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports_below(child)


def _only_for_type_checkers(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"
