"""From the files that people have to a `Network`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epicordon.network.network import Network


def read_network(edges: Any, nodes: Any = None, **options: Any) -> "Network":
    """Read a network from a path, a DataFrame, a NetworkX graph, or a NumPy or SciPy matrix.

    `nodes` is a path or DataFrame of names, coordinates and per-node values, joined by id.
    `options` are the keys of a network in the config, such as `columns`, `scale`, `r0`, `top` and
    `components`. In a matrix, the entry in row i and column j is the edge from i to j.

    How the input was read goes to the logger `epicordon.ingest`. Bad input raises `EpicordonError`.
    """
    # Every job loads the readers, and through them this package, so it must stay light.
    from epicordon.ingest.pipeline import ingest
    from epicordon.network.components import extract_components
    from epicordon.settings.network import NetworkOptions

    checked = NetworkOptions.checked(options, "read_network")
    network, _ = ingest(edges, nodes, checked)
    return extract_components(network, checked.components)[0]
