"""GraphML and GML, through NetworkX."""

import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

import networkx as nx
import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from epicordon.base.errors import EpicordonError
from epicordon.ingest import limits
from epicordon.ingest.faults import RowError
from epicordon.ingest.files.decoding import as_utf8
from epicordon.ingest.summary import Summary
from epicordon.ingest.tables.memory import from_graph
from epicordon.ingest.tables.table import Table
from epicordon.settings.network import FileOptions

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_BOTH_WAYS = "undirected "
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
_PARSER_FAULTS = (
    nx.NetworkXError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
)


def markup_text(path: Path, encoding: str | None, summary: Summary) -> str:
    """The text of a file that is parsed whole."""
    limits.refuse_past(limits.MARKUP_BYTES, path.stat().st_size, "bytes")
    data = path.read_bytes()
    if encoding is None and (declared := _DECLARED_ENCODING.match(data)):
        encoding = FileOptions.checked({"encoding": declared[1].decode()}).encoding
    return as_utf8(data, encoding, summary).decode()


def read_graphml(path: Path, options: FileOptions) -> Table:
    """Entities are refused, never expanded."""
    summary = Summary()
    text = markup_text(path, options.encoding, summary)
    try:
        # The text is already decoded, and a declaration after a blank line would be an error.
        root = fromstring(re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text))
    except DefusedXmlException:
        raise EpicordonError(
            "it declares XML entities, which are never expanded. Write out their text, and remove "
            "the DOCTYPE."
        ) from None
    except ParseError as error:
        raise RowError(
            f"line {error.position[0]}: the XML is cut short or malformed "
            f"({str(error).partition(':')[0]}). Mend it, or export the graph again."
        ) from None
    _prepare(root)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(tostring(root), force_multigraph=True)
    except _PARSER_FAULTS as error:
        raise EpicordonError(f"it is not valid GraphML ({error}). Export it again.") from None
    table = _table(graph, summary)
    table.undirected = np.array([key.startswith(_BOTH_WAYS) for *_, key in graph.edges], bool)
    return table


def read_gml(path: Path, options: FileOptions) -> Table:
    """The labels are the ids if each node has its own. Otherwise the numbers are."""
    summary = Summary()
    text = markup_text(path, options.encoding, summary)
    # NetworkX wants ASCII, and refuses repeated edges unless the file says that it has some.
    text = re.sub(
        r"(?m)^\s*multigraph\s+\d", "", text.encode("ascii", "xmlcharrefreplace").decode()
    )
    text = re.sub(r"(?m)^([^\"#\n]*\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    # It would also split 1e-05, which has no decimal point, into a number and a new key.
    text = re.sub(
        r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)', lambda m: m[1] or f"{m[2]}.0", text
    )
    text = re.sub(r'(?m)^[ \t]*#.*|"[^"]*"', _on_one_line, text)
    try:
        graph = nx.parse_gml(text, label=None)
    except _PARSER_FAULTS as error:
        place = re.search(r" at \((\d+), \d+\)", str(error))
        fault = f"it is cut short or is not valid GML ({error}). Mend it, or export it again."
        raise (RowError(f"line {place[1]}: {fault}") if place else EpicordonError(fault)) from None
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    if len({label.strip() for label in labels.values()} - {""}) == len(graph):
        graph = nx.relabel_nodes(graph, labels)
        for _, values in graph.nodes(data=True):
            del values["label"]
        summary.note("ids", "The ids are the nodes' labels.")
    else:
        summary.note("ids", "The ids are the nodes' numbers, since not all have their own label.")
    return _table(graph, summary)


def _on_one_line(found: re.Match[str]) -> str:
    """A GML string with its line breaks moved behind it, where NetworkX can take them."""
    kept = re.sub(r"\s*\n\s*", " ", found[0]) if found[0].startswith('"') else ""
    return kept + "\n" * found[0].count("\n")


def _table(graph: nx.Graph, summary: Summary) -> Table:
    table = from_graph(graph)
    table.summary.facts[:0] = summary.facts
    table.decimal = "."
    return table


def _prepare(root: Element) -> None:
    """Rewrite what NetworkX would drop, or refuse without saying where."""
    for element in root.iter():
        if not element.tag.startswith("{"):
            element.tag = _GRAPHML + element.tag
    graphs = list(root.iter(f"{_GRAPHML}graph"))
    if len(graphs) != 1:
        raise EpicordonError(
            f"it holds {len(graphs)} graphs, side by side or nested. Export a single flat graph."
        )
    for key in root.iter(f"{_GRAPHML}key"):
        key.set("attr.type", "string")
        key.set("attr.name", key.get("attr.name") or key.get("id", ""))
    (graph,) = graphs
    _write_out_defaults(root, graph)
    by_default = "true" if graph.get("edgedefault") == "directed" else "false"
    # NetworkX refuses a graph with both kinds of edge, so each edge's id carries its kind.
    graph.set("edgedefault", "directed")
    for number, edge in enumerate(graph.iter(f"{_GRAPHML}edge"), 1):
        if edge.get("source") is None or edge.get("target") is None:
            raise RowError(f"edge {number}: it lacks a source or a target. Give it both.")
        one_way = edge.attrib.pop("directed", by_default) in ("true", "1")
        edge.set("id", f"{'' if one_way else _BOTH_WAYS}edge {number}")


def _write_out_defaults(root: Element, graph: Element) -> None:
    """NetworkX ignores the default of a key that is for all elements, as one without `for` is."""
    for key in root.iter(f"{_GRAPHML}key"):
        default = key.findtext(f"{_GRAPHML}default")
        if default is None or key.get("for", "all") != "all":
            continue
        for element in (*graph.iter(f"{_GRAPHML}node"), *graph.iter(f"{_GRAPHML}edge")):
            if all(data.get("key") != key.get("id") for data in element):
                SubElement(element, f"{_GRAPHML}data", key=key.get("id", "")).text = default
