"""The steps from a user's input to a network."""

from typing import Any

import pandas as pd

from epicordon.ingest.selection import scale_weights, select_nodes
from epicordon.ingest.summary import Summary
from epicordon.network import Network, Provenance
from epicordon.settings.network import NetworkOptions


def ingest(edges: Any, nodes: Any, options: NetworkOptions) -> tuple[Network, Summary]:
    """Read, merge, select and scale. `options.components` is left to `extract_components`."""
    summary, rows = Summary(), _frame(edges)
    usual = {"origin": "source", "destination": "target", "count": "weight"}
    given = {name: role for role, name in options.columns if name}
    rows = rows.rename(columns=usual | given)
    rows = rows.astype({"source": str, "target": str, "weight": float})
    rows = rows[rows["weight"] > 0]
    rules = dict.fromkeys(rows.columns.drop(["source", "target"]), "first") | {"weight": "sum"}
    rows = rows.groupby(["source", "target"], as_index=False).agg(rules)
    ids = pd.DataFrame({"node": sorted({*rows["source"], *rows["target"]})})
    if nodes is not None:
        table = _frame(nodes)
        table = table.rename(columns={table.columns[0]: "node"}).astype({"node": str})
        table = table.astype({name: float for name in ("latitude", "longitude") if name in table})
        ids = ids.merge(table, how="left", on="node")
    network = Network(rows, ids, None, Provenance(node_file=None if nodes is None else "nodes"))
    return scale_weights(select_nodes(network, options, summary), options, summary), summary


def _frame(given: Any) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return given
    if str(given).endswith(".parquet"):
        return pd.read_parquet(given)
    return pd.read_csv(given, dtype=str, na_filter=False)
