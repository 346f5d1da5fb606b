"""One job, as its stage sees it."""

import platform
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from epicordon import __version__
from epicordon.base.digests import locate
from epicordon.base.storage import read_record
from epicordon.pipeline.receipt import Receipt

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "cvxpy", "clarabel", "qdldl", "snakemake")


@dataclass
class Job:
    """A stage's settings and its named files."""

    settings: dict[str, Any]
    input_paths: dict[str, list[Path]]
    output_paths: dict[str, list[Path]]
    code: str = ""
    """A hash of the library code that the stage imports."""
    files: dict[str, str | None] = field(default_factory=dict)
    """The hash of each of the user's files that the job reads."""
    plugins: dict[str, str] = field(default_factory=dict)
    """A hash of each plugin that the job uses, by the name of its file."""
    receipt: Receipt = field(default_factory=Receipt)

    def input(self, name: str) -> Path:
        """The one input of this name."""
        (path,) = self.input_paths[name]
        return path

    def inputs(self, name: str) -> list[Path]:
        """All inputs of this name, which may be none."""
        return self.input_paths.get(name, [])

    def output(self, name: str) -> Path:
        """The one output of this name."""
        (path,) = self.output_paths[name]
        return path

    def outputs(self, name: str) -> list[Path]:
        """All outputs of this name, which may be none."""
        return self.output_paths.get(name, [])

    @cached_property
    def record(self) -> dict[str, Any]:
        """Where the job's results come from, to be stored with them."""
        versions = {"epicordon": __version__, "python": platform.python_version()}
        versions |= {library: version(library) for library in _LIBRARIES}
        inputs = dict(self.files)
        own = {locate(name).resolve() for name in self.files}
        for path in chain.from_iterable(self.input_paths.values()):
            # A user's own Parquet file is among `files`, and is the reader's to open.
            if path.suffix == ".parquet" and path.resolve() not in own:
                inputs |= read_record(path).get("inputs", {})
        return {
            "settings": self.settings,
            "inputs": inputs,
            "code": self.code,
            "plugins": self.plugins,
            "versions": versions,
        }
