"""GraphML, GML, Pajek, Matrix Market, SNAP and KONECT, and objects in memory."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

ONE_WAY = {("1", "2"): 2.5, ("2", "3"): 4, ("3", "3"): 1}
BOTH_WAYS = ONE_WAY | {("2", "1"): 2.5, ("3", "2"): 4}
LINES = "1 2 2.5\n2 3 4\n3 3 1\n"


def graphml(body, default="directed", keys=""):
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>\n'
        f'{keys}<graph edgedefault="{default}">\n{body}</graph></graphml>\n'
    )


def edge(source, target, weight=None, extra=""):
    data = "" if weight is None else f'<data key="w">{weight}</data>'
    return f'<edge source="{source}" target="{target}" {extra}>{data}</edge>\n'


def gml(directed):
    nodes = "".join(f"node [ id {i} ]\n" for i in "123")
    edges = "".join(f"edge [ source {s} target {t} value {w} ]\n" for (s, t), w in ONE_WAY.items())
    return f'Creator "me"\ngraph\n[\ndirected {directed}\n{nodes}{edges}]\n'


XML_EDGES = edge(1, 2, 2.5) + edge(2, 3, 4) + edge(3, 3)
MARKET = "%%MatrixMarket matrix coordinate real general\n% remark\n3 3 3\n" + LINES
FILES = {
    "graphml": (graphml(XML_EDGES), ONE_WAY),
    "graphml, undirected": (graphml(XML_EDGES, "undirected"), BOTH_WAYS),
    "graphml, mixed": (
        graphml(edge(1, 2, 2.5, 'directed="false"') + edge(2, 3, 4) + edge(3, 3)),
        ONE_WAY | {("2", "1"): 2.5},
    ),
    "graphml, repeats": (graphml(2 * edge(1, 2, 2, 'id="e"')), {("1", "2"): 4}),
    "graphml, no namespace": (graphml(XML_EDGES).replace("xmlns=", "about="), ONE_WAY),
    "gml": (gml(1), ONE_WAY),
    "gml, undirected": (gml(0), BOTH_WAYS),
    "gml, repeats and exponents": (
        gml(1).replace("value 4 ]", "value 3 ] edge [ source 2 target 3 value 10e-1 ]"),
        ONE_WAY,
    ),
    "pajek arcs": ("*Vertices 3\n*Arcs\n" + LINES, ONE_WAY),
    "pajek edges": ('% hi\n*vertices 3\n1 "a"\n2 "a"\n3 "b c"\n*Arcs\n*Edges\n' + LINES, BOTH_WAYS),
    "pajek, mixed": (
        "*Network n\n*Vertices 3\n*Edges\n1 2 2.5\n*Arcs\n2 3 4 c Red\n3 3 c Blue\n",
        ONE_WAY | {("2", "1"): 2.5},
    ),
    "pajek list": ("*Vertices 3\n*Arcslist\n1 2 3\n", {("1", "2"): 1, ("1", "3"): 1}),
    "pajek matrix": ("*Vertices 3\n*Matrix\n0 2.5 0\n0 0 4\n0 0 1\n", ONE_WAY),
    "market": (MARKET, ONE_WAY),
    "market, symmetric": (MARKET.replace("general", "symmetric"), BOTH_WAYS),
    "market, pattern": (
        "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n",
        {("2", "1"): 1},
    ),
    "snap": ("# Directed graph: x\n# FromNodeId\tToNodeId\n1\t2\n", {("1", "2"): 1}),
    "snap, undirected": ("# Undirected graph: x\n# Nodes: 3 Edges: 3\n" + LINES, BOTH_WAYS),
    "konect": ("% asym posweighted\n% 3 3 3\n" + LINES, ONE_WAY),
    "konect, undirected": ("% sym posweighted\n" + LINES, BOTH_WAYS),
    "konect, with times": ("% asym positive\n" + LINES.replace("\n", " 1246255220\n"), ONE_WAY),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FILES)
def test_each_format_is_known_by_its_content(read, form, encoding):
    text, edges = FILES[form]
    assert read(text.replace("\n", "\r\n").encode(encoding), "download").edges == edges


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("write", [None, nx.write_graphml, nx.write_gml])
def test_graphs_agree_with_their_adjacency_matrix(read, tmp_path, kind, write):
    random, graph = np.random.default_rng(1), kind()
    for source, target in random.integers(0, 8, (40, 2)):
        graph.add_edge(f"0é{source}", f"0é{target}", weight=random.uniform(0.1, 9))
    nx.set_node_attributes(graph, {node: 0.5 + int(node[-1]) for node in graph}, "beta")
    if write:
        write(graph, tmp_path / "graph")
    network = read(tmp_path / "graph" if write else graph).network
    found = sp.coo_array((network.weights, (network.sources, network.targets))).toarray()
    np.testing.assert_allclose(found, nx.to_numpy_array(graph, sorted(graph)), rtol=1e-14)
    np.testing.assert_array_equal(network.node_values("beta"), np.arange(8) + 0.5)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("layout", [np.asarray, sp.coo_array])
def test_what_scipy_writes_is_read_back(read, tmp_path, layout, symmetric):
    matrix = np.random.default_rng(2).integers(0, 4, (5, 5)) / 4
    matrix = matrix + matrix.T if symmetric else matrix
    scipy.io.mmwrite(tmp_path / "m.mtx", layout(matrix))
    expected = {(str(i + 1), str(j + 1)): w for (i, j), w in np.ndenumerate(matrix) if w}
    assert read(tmp_path / "m.mtx").edges == expected


def test_a_sparse_matrix_runs_from_row_to_column(read, refusal):
    assert read(sp.csr_array([[0, 3], [0, 1]])).edges == {("0", "1"): 3, ("1", "1"): 1}
    assert "not square" in refusal(sp.csr_array([[0, 3, 1], [0, 1, 1]]))
    assert "row 0, column 1" in refusal(sp.csr_array([[0, -3], [0, 1]]))


def test_pajek_labels_are_names(read):
    nodes = read(FILES["pajek edges"][0]).network.nodes
    assert nodes.to_numpy().tolist() == [["1", "a"], ["2", "a"], ["3", "b c"]]


def test_a_node_without_edges_is_reported(read):
    graph = nx.DiGraph([(1, 2)])
    graph.add_node("alone")
    assert "'alone'" in read(graph).notes("idle nodes")


def test_xml_entities_are_never_expanded(refusal, tmp_path):
    (tmp_path / "secret").write_text("7")
    for entity in ('"7"', f'SYSTEM "{(tmp_path / "secret").as_uri()}"'):
        declaration = f"<!DOCTYPE graphml [<!ENTITY e {entity}>]>\n<graphml"
        text = graphml(edge(1, 2, "&e;")).replace("<graphml", declaration)
        assert "entities" in refusal(text, "g.graphml")


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (graphml(edge("A", "B", "many")), ["from 'A' to 'B'", "'many'"]),
        (graphml(XML_EDGES)[:-40], ["line 7", "cut short"]),
        (graphml(""), ["no rows"]),
        (gml(1)[:-20], ["cut short"]),
        ("*Vertices 2\n*Arcs\n1 3 1\n", ["line 3", "'3'"]),
        ("*Vertices 2\n*Arcs\n1 2 -1\n", ["line 3", "negative"]),
        ("*Vertices 2\n*Matrix\n0 1\n", ["not square"]),
        (MARKET.replace("3 3 3", "3 4 3"), ["not square"]),
        (MARKET.replace("3 3 3", "3 3 4"), ["promises 4"]),
        (MARKET.replace("3 3 3", "3 3 99999999999"), ["limit"]),
        (MARKET.replace("2.5", "2,5"), ["line 4", "'2,5'"]),
        (MARKET.replace("2 3 4", "2 4 4"), ["line 5", "from 1 to 3"]),
        ("% bip unweighted\n1 1\n", ["bipartite"]),
        (nx.DiGraph([(1, "1")]), ["same id"]),
        (nx.DiGraph([(1, 2, {"weight": 1}), (2, 1)]), ["from '2' to '1'", "missing"]),
        (nx.DiGraph([(1, 2, {"distance": 5})]), ["'distance'", "count_rows"]),
        (np.ones((4, 3)), ["not square", "4 by 3"]),
        ({"A": "B"}, ["dict", "DataFrame"]),
        (pd.DataFrame({"from": ["A", None], "to": "B", "n": 1}), ["row 1", "keep_default_na"]),
        (pd.DataFrame({"from": "A", "to": "B", "n": [1, np.nan]}, [7, 9]), ["row 9", "missing"]),
        (pd.DataFrame(), ["no rows"]),
    ],
)
def test_faults_are_placed(refusal, content, parts):
    message = refusal(content, "download")
    assert [part for part in parts if part not in message] == []
