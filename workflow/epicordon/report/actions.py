"""A plan as a list of things to do."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from epicordon.base.atomic import atomic
from epicordon.base.spreadsheet import defused
from epicordon.network.network import Network, scale_of
from epicordon.planning.plan import Plan
from epicordon.report.figures.vocabulary import node_names

_RATES = {"prevention": "beta", "correction": "delta"}


def list_actions(plan: Plan) -> pd.DataFrame:
    """A row for each level that the plan changes, the dearest first.

    `row` is the action's row in the edge table for traffic, and in the node table otherwise.
    """
    levels = {"traffic": (plan.edges["weight"], plan.edges["allowed"], plan.edges["cost"])}
    for resource, rate in _RATES.items():
        columns = (f"uncontrolled_{rate}", rate, f"{resource}_cost")
        levels[resource] = tuple(plan.nodes[column] for column in columns)
    parts = []
    for resource, series in levels.items():
        before, after, cost = (column.to_numpy() for column in series)
        rows = np.flatnonzero(before != after)
        part = {"row": rows, "uncontrolled": before[rows], "planned": after[rows]}
        parts.append(pd.DataFrame({"resource": resource, **part, "cost": cost[rows]}))
    actions = pd.concat(parts).sort_values("cost", ascending=False, kind="stable")
    actions["ratio"] = actions["planned"] / actions["uncontrolled"]
    return actions.reset_index(drop=True)


class ActionSheets:
    """Writes the plans of one network as CSV files that are safe to open in a spreadsheet."""

    def __init__(self, network: Network) -> None:
        self._network, self._scale = network, scale_of(network)
        ids, names = network.nodes["node"], node_names(network)
        self._ids = ids.map(defused).to_numpy(object)
        self._names = names.where(names != "", ids).map(defused).to_numpy(object)

    def write(self, plan: Plan, path: Path) -> None:
        actions = list_actions(plan)
        rows, route = actions["row"].to_numpy(), (actions["resource"] == "traffic").to_numpy()
        source, target, node, name = np.full((4, len(actions)), None)
        starts, ends = self._network.sources[rows[route]], self._network.targets[rows[route]]
        source[route], target[route] = self._ids[starts], self._ids[ends]
        name[route] = self._names[starts] + " → " + self._names[ends]
        node[~route], name[~route] = self._ids[rows[~route]], self._names[rows[~route]]
        numbers = actions[["uncontrolled", "planned", "ratio", "cost"]]
        table = {"resource": actions["resource"], "source": source, "target": target, "node": node}
        table |= {"name": name, **numbers}
        table["unscaled"] = (actions["planned"] / self._scale).where(route)
        with atomic(path) as scratch, scratch.open("wb") as file:
            # Without the byte-order mark, Excel reads accents in the machine's legacy encoding.
            file.write(b"\xef\xbb\xbf")
            pyarrow.csv.write_csv(pa.table(table), file)
