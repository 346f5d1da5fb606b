"""How to read a network's files, and which part of it to keep."""

import codecs
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from epicordon.base.errors import suggest
from epicordon.base.schema import Positive, Settings, not_a_flag
from epicordon.plugin import registry


def _as_label(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"this was read as {given}. Put the name in quotes.")
    return str(given) if isinstance(given, Real | date) else given


def _as_labels(given: Any) -> Any:
    is_list = isinstance(given, list | tuple | set | range)
    labels = [_as_label(part) for part in (given if is_list else [given])]
    if not labels or not all(isinstance(label, str) for label in labels):
        raise ValueError(f"should be a name or a number, or a list of them, not {given!r}.")
    return labels if is_list else labels[0]


def listed(labels: str | list[str] | None) -> list[str]:
    """What a key that takes one label or several holds, as a list."""
    return [labels] if isinstance(labels, str) else list(labels or [])


Label = Annotated[str, BeforeValidator(_as_label)]
Labels = Annotated[str | list[str], BeforeValidator(_as_labels)]
LabelList = Annotated[
    list[str], BeforeValidator(lambda given: [] if given == [] else listed(_as_labels(given)))
]


class Columns(Settings):
    """Which column is which, by name or by position from 1. Needed only when it is not evident."""

    source: Labels | None = None
    """Where each edge starts. A list is joined into one id, as state and county codes are."""
    target: Labels | None = None
    """Where each edge ends: the node that it carries infection into. A list is joined."""
    weight: Labels | None = None
    """Each edge's traffic. A list is added up."""
    node: Labels | None = None
    """The ids in the node table. A list is joined."""
    name: Label | None = None
    """The names in the node table, for figures and the report."""
    latitude: Label | None = None
    """The latitudes in the node table, in degrees north."""
    longitude: Label | None = None
    """The longitudes in the node table, in degrees east."""
    population: Labels | None = None
    """The number of people at each node, in the node table. A list is added up."""


class FileOptions(Settings):
    """How one file is laid out. Whatever is left out is found from the file."""

    format: str | None = None
    """The reader's name, as `epicordon plugins` lists it."""
    member: Label | None = None
    """The file to take from a zip or tar archive that holds several."""
    sheet: Label | None = None
    """The sheet to take from a workbook that has several."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`."""
    delimiter: str | None = None
    """What separates cells: one character, `tab` or `whitespace`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other one is then a thousands separator."""
    skip_rows: int = Field(default=0, ge=0)
    """How many lines to pass over at the top of a text file or sheet."""
    header: bool | None = None
    """Whether the table's first row names its columns."""
    where: dict[Label, Labels] = Field(default_factory=dict)
    """Keep the rows with these values, as in `{unit: PAS, year: [2020, 2021]}`."""
    missing: LabelList = Field(default_factory=list)
    """The marks of a withheld value, such as `[d, ":"]`. Rows with such a weight are skipped."""
    labels: Literal["position"] | None = None
    """`position` gives the ids 1, 2, 3 and so on to a matrix or node table that has none."""

    @field_validator("format")
    @classmethod
    def _known_reader(cls, name: str | None) -> str | None:
        if name is not None and name not in (readers := registry.provided("epicordon_readers")):
            raise ValueError(f"there is no reader {name!r}. {suggest(name, readers)}")
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, UnicodeError):
            raise ValueError(f"{name!r} is no text encoding. Try utf-8 or cp1252.") from None
        return codecs.lookup(name).name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        mark = {"tab": "\t", "\\t": "\t", "whitespace": " "}.get(given, given)
        if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise ValueError(f"give one ASCII character, tab or whitespace, not {given!r}.")
        return mark


class ReproductionNumber(Settings):
    """A basic reproduction number R₀: the spectral radius of diag(β/δ) W."""

    value: float = Field(gt=0)
    """The R₀ that the uncontrolled network is to have."""
    beta: Positive
    """The infection rate β at which it has that R₀."""
    delta: Positive
    """The recovery rate δ at which it has that R₀."""


class NetworkOptions(FileOptions):
    """All that defines a network apart from its files."""

    columns: Columns = Columns()
    """Which column is which. Needed only when it is not evident."""
    node_options: FileOptions = FileOptions()
    """The layout of the node table: `format`, `sheet`, `encoding` and so on, as for the edges."""
    ids: Literal["text", "number"] = "text"
    """`number` drops leading zeros, so that ids that differ only in them are one node."""
    drop_nodes: LabelList = Field(default_factory=list)
    """Ids that are no place, such as codes for totals. Their edges are left out."""
    count_rows: bool = False
    """Give each row weight 1, as for a list of single trips."""
    directed: bool | None = None
    """`false` counts each edge both ways and `true` only as listed. By default the file decides."""
    reverse: bool | None = None
    """Turn every edge round, as for a matrix whose rows are the destinations."""
    combine: dict[Label, Literal["mean", "sum", "min", "max"]] = Field(default_factory=dict)
    """How each numeric column merges over repeated rows. The default is the mean by traffic."""
    scale: float | None = Field(default=None, gt=0)
    """Multiplies the weights."""
    r0: ReproductionNumber | None = None
    """Instead of `scale`: multiply the weights so as to give this basic reproduction number."""
    top: int | None = Field(default=None, ge=1)
    """Keep this many nodes, the busiest by incoming weight. Self-loops are not counted."""
    min_incoming: float | None = Field(default=None, ge=0)
    """Keep nodes with at least this incoming weight, before scaling. Self-loops are not counted."""
    components: Literal["all", "largest"] = "all"
    """Solve all strongly connected components under one budget, or only the one with most nodes."""

    @field_validator("scale", "top", "min_incoming", "skip_rows", mode="before")
    @classmethod
    def _not_a_flag(cls, given: Any) -> Any:
        return not_a_flag(given)

    @model_validator(mode="after")
    def _no_rival_keys(self) -> Self:
        if self.scale is not None and self.r0 is not None:
            raise ValueError("`scale` and `r0` both set the size of the weights. Remove one.")
        if self.count_rows and self.columns.weight is not None:
            raise ValueError("`count_rows` and `columns.weight` both give the weights. Remove one.")
        return self


class NetworkSettings(NetworkOptions):
    """A network: its files, how to read them, and which part to keep."""

    edges: Path
    """The edge list, matrix or graph file, relative to the working directory."""
    nodes: Path | None = None
    """A table of names, coordinates and per-node values, joined by id."""

    def input_files(self) -> list[Path]:
        """The data files that the network is read from."""
        return [path.expanduser() for path in (self.edges, self.nodes) if path is not None]

    def plugin_files(self) -> list[Path]:
        """The files of the readers that may read it."""
        return sorted({reader.file for reader in registry.provided("epicordon_readers").values()})
