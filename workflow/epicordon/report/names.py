"""Places and levers by the names that a reader knows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epicordon.base.arrays import Indices
from epicordon.model.levers import ResourceLevers
from epicordon.model.problem import Problem
from epicordon.network.network import Network

Texts = NDArray[np.object_]

_JOINTS = {"route": " → ", "pair": " ↔ "}


def plain_names(network: Network) -> pd.Series:
    """Each node's name, or its id if it has none."""
    ids = network.nodes["node"]
    if "name" not in network.nodes:
        return ids
    names = network.nodes["name"].astype("string").fillna("")
    return names.where(names != "", ids)


def place_names(network: Network) -> Texts:
    """A different name for each node: one that is shared is followed by the id."""
    names = plain_names(network)
    with_id = names + " (" + network.nodes["node"] + ")"
    return names.mask(names.duplicated(keep=False), with_id).to_numpy(object)


def first_items(levers: ResourceLevers, rows: Indices) -> Indices:
    """The first edge or node that each of these levers moves."""
    return levers.items[np.searchsorted(levers.owner, rows)]


def is_grouped(problem: Problem, resource: str) -> bool:
    return problem.model.resources()[resource].group is not None


def lever_names(problem: Problem, resource: str, rows: Indices, places: Texts) -> Texts:
    """Some levers' names, with `places` for the nodes' ids."""
    levers, network = problem.levers[resource], problem.network
    by, items = levers.grouping.by, first_items(levers, rows)
    if by is None and not is_grouped(problem, resource):
        return places[items]
    if by in _JOINTS and not is_grouped(problem, resource):
        ends = np.array([network.sources[items], network.targets[items]])
        start, end = np.sort(ends, axis=0) if by == "pair" else ends
        return places[start] + _JOINTS[by] + places[end]
    given = np.array(levers.names.take(rows).to_pylist(), dtype=object)
    if is_grouped(problem, resource):
        return given
    return places[pd.Index(network.nodes["node"]).get_indexer(given)]


def lever_noun(problem: Problem, resource: str) -> str:
    """What one lever of the resource is."""
    by = problem.levers[resource].grouping.by
    if by in _JOINTS:
        return "route" if by == "route" else "two-way route"
    return "group" if is_grouped(problem, resource) else "place"
