"""Pajek's .net files.

NetworkX reads these wrongly: it takes *Edges that follow *Arcs for arcs, and merges vertices that
share a label.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from epicordon.base.errors import EpicordonError, some_of
from epicordon.base.wording import excerpt
from epicordon.ingest.faults import RowError
from epicordon.ingest.formats.markup import markup_text
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.table import Table
from epicordon.settings.network import FileOptions

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
# An edge without a weight may go straight on to how it is drawn, or to when it is present.
_NOT_A_WEIGHT = re.compile(r"(?i)[clwpsa]|ap|l[prca]|lphi|fos|font|[hak][12]|\[.*")
_RELATION = re.compile(r":(\d+)|(\d+):")


def read_pajek(path: Path, options: FileOptions) -> Table:
    """The ids are the vertices' numbers, and their labels are the names."""
    summary = Summary()
    size, first_mode, labels, edges, matrix_rows = 0, 0, {}, [], 0
    relation, relation_names = "", {}
    for line, section, cells in _sections(markup_text(path, options.encoding, summary)):
        if cells[0].lower() == "*vertices":
            if size or len(cells) < 2 or not cells[1].isdecimal():
                raise RowError(f"line {line}: give one *Vertices line, with their number.")
            size = int(cells[1])
            first_mode = int(cells[2]) % max(size, 1) if "".join(cells[2:3]).isdecimal() else 0
        elif cells[0].startswith("*"):
            found = _RELATION.fullmatch("".join(cells[1:2]))
            relation = (found[1] or "") if found else ""
            if relation and len(cells) > 2:
                relation_names[relation] = cells[2]
        elif section == "*vertices":
            labels[_vertex(cells[0], size, line)] = cells[1] if len(cells) > 1 else ""
        elif section in _EDGE_SECTIONS:
            own = _RELATION.fullmatch(cells[0]) if len(cells) > 1 else None
            kind, cells = (own[2], cells[1:]) if own else (relation, cells)
            # A two-mode matrix has a row for each vertex of one kind, and a column for the others.
            row = matrix_rows % max(first_mode or size, 1) + 1
            matrix_rows += section == "*matrix"
            both_ways = section.startswith("*edges") or (section == "*matrix" and first_mode > 0)
            edges += [
                (
                    _vertex(start, size, line),
                    _vertex(end, size, line),
                    weight,
                    kind,
                    both_ways,
                    line,
                )
                for start, end, weight in _edges(section, cells, row, range(first_mode, size), line)
            ]
    if matrix_rows % max(first_mode or size, 1):
        raise EpicordonError(
            f"the matrix is not square: it has {matrix_rows:,} rows, and there are {size:,} "
            "vertices. Check that the file is whole."
        )
    if not edges:
        raise EpicordonError("it has no *Arcs or *Edges. Check that it was saved in full.")
    sources, targets, weights, kinds, undirected, lines = zip(*edges, strict=True)
    summary.note("ids", "The ids are the vertices' numbers, and the names are their labels.")
    if first_mode:
        summary.warn(
            "two modes",
            f"This is a two-mode network: vertices 1 to {first_mode:,} are of one kind, and the "
            "rest of another. Both kinds became nodes. If infection should pass only among one "
            "kind, project the network onto it first.",
        )
    nodes = Table(
        _columns(list(labels), list(labels.values())), ["node", "name"], str, is_graph=True
    )
    table = Table(
        _columns(sources, targets, weights),
        ["source", "target", "weight"],
        lambda row: f"line {lines[row]}",
        summary,
        decimal=".",
        is_graph=True,
        undirected=np.array(undirected),
        nodes=nodes if labels else None,
    )
    if not any(kinds):
        return table
    relations = [relation_names.get(kind, kind) for kind in kinds]
    if len(set(relations)) > 1 and not options.where:
        summary.warn(
            "summed rows",
            f"The relations {some_of(dict.fromkeys(relations))} were summed into one network. "
            "Choose among them with `where`, by the column 'relation'.",
        )
    return table.with_column("relation", *_columns(relations))


def _sections(text: str) -> Iterator[tuple[int, str, list[str]]]:
    section = ""
    for line, written in enumerate(text.split("\n"), 1):
        cells = [quoted or bare for quoted, bare in _CELL.findall(written)]
        if not cells or cells[0].startswith(("%", "#")):
            continue
        if cells[0].startswith("*"):
            section = cells[0].lower()
            if section not in (*_EDGE_SECTIONS, "*vertices", "*network"):
                raise RowError(
                    f"line {line}: the section {excerpt(cells[0])} cannot be read. Save the "
                    "network alone, as a .net file."
                )
        elif section in ("", "*network"):
            raise RowError(
                f"line {line}: a Pajek file starts with *Vertices. Put % in front of a comment. "
                "If this is a plain edge list, add `format: text`."
            )
        yield line, section, cells


def _edges(
    section: str, cells: list[str], row: int, across: range, line: int
) -> list[tuple[str, str, str]]:
    if section == "*matrix":
        if len(cells) != len(across):
            raise RowError(
                f"line {line}: the matrix is not square: this row has {len(cells)} cells, and "
                f"there are {len(across)} vertices. Give each vertex one row and one column."
            )
        return [(str(row), str(j + 1), c) for j, c in zip(across, cells, strict=True) if c != "0"]
    if section.endswith("list"):
        return [(cells[0], target, "1") for target in cells[1:]]
    if len(cells) < 2:
        raise RowError(f"line {line}: an edge needs two vertices. Check that the file is whole.")
    weighted = len(cells) > 2 and not _NOT_A_WEIGHT.fullmatch(cells[2])
    return [(cells[0], cells[1], cells[2] if weighted else "1")]


def _vertex(cell: str, size: int, line: int) -> str:
    if not cell.isdecimal() or int(cell) > size:
        raise RowError(
            f"line {line}: {excerpt(cell)} is not the number of one of the {size:,} vertices. "
            "Correct it, or the *Vertices line."
        )
    return str(int(cell))


def _columns(*parts: object) -> list[pa.ChunkedArray]:
    return [pa.chunked_array([part], pa.string()) for part in parts]
