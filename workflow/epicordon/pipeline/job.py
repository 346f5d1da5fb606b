"""One job, as its stage sees it."""

import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from epicordon import __version__
from epicordon.base.digests import file_digest
from epicordon.base.storage import read_record
from epicordon.pipeline.cache import Order, Receipt

logger = logging.getLogger(__name__)

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "cvxpy", "clarabel", "qdldl", "snakemake")


@dataclass
class Job:
    """An order that is being carried out, and the files that it is to write."""

    order: Order
    output_names: dict[str, list[str]]
    receipt: Receipt
    afresh: bool = False
    """Whether the user asked for the work to be done again, even where its parts are current."""
    previous: Receipt = field(default_factory=Receipt)
    """The receipt of the job's last run."""

    @property
    def settings(self) -> dict[str, Any]:
        return self.order.settings

    @property
    def models(self) -> dict[str, dict[str, Any]]:
        """The model at each grid point that the job covers, the first point first."""
        settings = self.settings
        return {settings["point"]: settings["model"], **settings.get("other_points", {})}

    def input(self, name: str) -> Path:
        """The one input of this name."""
        (path,) = self.inputs(name)
        return path

    def inputs(self, name: str) -> list[Path]:
        """All inputs of this name, which may be none."""
        return list(map(Path, self.order.inputs.get(name, ())))

    def output(self, name: str) -> Path:
        """The one output of this name."""
        (path,) = self.outputs(name)
        return path

    def outputs(self, name: str) -> list[Path]:
        """All outputs of this name, which may be none."""
        return list(map(Path, self.output_names.get(name, ())))

    def wrote(self, path: Path | str) -> None:
        """Enter a product in the receipt. The job's outputs are entered without this."""
        self.receipt.products[str(path)] = file_digest(path)

    def clear(self, path: Path) -> None:
        """Remove an earlier product that is no rule's output, and keep a copy if it was edited."""
        if self.previous.is_edited(str(path)):
            logger.warning("%s", self.order.save_copy(str(path)))
        path.unlink(missing_ok=True)

    @contextmanager
    def receipted(self) -> Iterator[None]:
        """Do the job's work in the block. There is no receipt until that ends without a fault."""
        self.previous = self.order.receipt()
        self.order.revoke()
        yield
        for name in chain.from_iterable(self.output_names.values()):
            self.wrote(name)
        self.order.sign(self.receipt)

    @cached_property
    def record(self) -> dict[str, Any]:
        """Where the job's results come from, to be stored with them."""
        inputs = {name: self.receipt.inputs[name] for name in self.order.files}
        for name in chain.from_iterable(self.order.inputs.values()):
            if name.endswith(".parquet"):
                inputs |= read_record(name).get("inputs", {})
        return {
            "settings": self.settings,
            "inputs": inputs,
            "code": self.order.code,
            "plugins": self.order.plugins,
            "versions": versions(),
        }


@cache
def versions() -> dict[str, str]:
    """The versions of all that bears on a result."""
    own = {"epicordon": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}
