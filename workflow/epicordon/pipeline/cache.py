"""The cache. Its one rule: a result is current while its receipt matches its order and its files.

An order says all that a result is made from. Carrying it out leaves a receipt, with a hash of the
order, of each file that was read and of each file that was written.
"""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from epicordon.base.atomic import atomic, write_json
from epicordon.base.digests import file_digest, value_digest

Digests = dict[str, str | None]
"""The hash of each file by its name, or None for a file that is missing."""


@dataclass
class Receipt:
    """What happened when an order was last carried out."""

    key: str = ""
    """The order's hash."""
    inputs: Digests = field(default_factory=dict)
    products: Digests = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """A result with errors is never current, even if all its files were written."""
    run: str = ""
    """The run that made it."""

    def is_edited(self, name: str) -> bool:
        """Whether a file that the receipt knows is there, and is not as the job wrote it."""
        known = name in self.products or name in self.inputs
        return known and file_digest(name) not in (None, self.products.get(name))


@dataclass(frozen=True)
class Order:
    """All that a result is made from."""

    stage: str
    results: str
    """The folder of all results, which an importing workflow may have moved."""
    name: str
    """The result's main file, within that folder."""
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    """The results of other jobs that it reads, in named groups."""
    files: list[str]
    """The user's files that it reads."""
    code: str
    """A hash of the library code that the stage imports."""
    plugins: dict[str, str]
    """A hash of each plugin in use, by the name of its file."""

    @cached_property
    def key(self) -> str:
        made_from = self.settings, self.inputs, self.files, self.code, self.plugins
        return value_digest([self.stage, *made_from])

    def files_read(self) -> list[str]:
        return [*self.files, *chain.from_iterable(self.inputs.values())]

    def receipt(self) -> Receipt:
        """The last receipt for this result, whatever its order was. A lost one is empty."""
        try:
            return Receipt(**json.loads(self._receipt_path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return Receipt()

    def is_current(self, digest: Callable[[str], str | None] = file_digest) -> bool:
        """Whether carrying out the order again would be of no use."""
        receipt = self.receipt()
        recorded = chain(receipt.inputs.items(), receipt.products.items())
        return (
            receipt.key == self.key
            and not receipt.errors
            and all(digest(name) == expected for name, expected in recorded)
        )

    def sign(self, receipt: Receipt) -> None:
        write_json(vars(receipt), self._receipt_path)

    def revoke(self) -> None:
        self._receipt_path.unlink(missing_ok=True)

    def save_edits(self, names: Iterable[str]) -> Iterator[str]:
        """Copy each edited one of these files to safety, and yield a warning for it."""
        for name in filter(self.receipt().is_edited, names):
            yield self.save_copy(name)

    def save_copy(self, name: str) -> str:
        """Copy a file that is about to be replaced, and return a warning that says where."""
        path = Path(name)
        inner = path.relative_to(self.results) if path.is_relative_to(self.results) else path.name
        copy = Path(self.results, "edited", inner).with_stem(f"{path.stem}.{file_digest(path):.8}")
        with atomic(copy) as scratch:
            shutil.copyfile(path, scratch)
        return f"{name} was made again. The old file may hold an edit, and is kept as {copy}."

    @property
    def _receipt_path(self) -> Path:
        return Path(self.results, ".receipts", f"{self.name}.json")
