"""The numbers behind the page's charts, map and tables of actions, as compact JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epicordon.base.arrays import Indices
from epicordon.network.centrality import incoming_weight
from epicordon.planning.plan import Plan
from epicordon.report.actions import list_actions
from epicordon.report.figures.sweep import policy_colours, solved, spread
from epicordon.report.figures.vocabulary import clipped, node_names, number, plan_title
from epicordon.report.page.places import circle_order, coordinates, extent
from epicordon.report.page.results import Results
from epicordon.report.page.tables import Row

_LONGEST_TEXT = 120
_CURVES = ("mean_field", "stochastic_mean", "stochastic_low", "stochastic_high", "extinct")


def payload(results: Results, plans: list[Row], most_actions: int) -> dict[str, Any]:
    """Routes and nodes are listed once, and each plan refers to them by their place."""
    network = results.problem.network
    tops = [_top_actions(Plan.read(results.folder / row["plan"]), most_actions) for row in plans]
    routes = _union([top["traffic"][0]["row"] for top in tops])
    busiest = np.argsort(-incoming_weight(network), kind="stable")
    treated = [top[name][0]["row"] for top in tops for name in ("prevention", "correction")]
    ends = [network.sources[routes], network.targets[routes]]
    nodes = _union([*ends, *treated, busiest[: 2 * most_actions]])
    return {
        "curve": _budget_curve(results, most_points=max(most_actions // 8, 20)),
        "nodes": _nodes(results, nodes, np.argsort(busiest)),
        "routes": {
            "source": np.searchsorted(nodes, ends[0]).tolist(),
            "target": np.searchsorted(nodes, ends[1]).tolist(),
            "weight": _rounded(network.weights[routes] / results.scale, 7),
        },
        "uncontrolled": _outbreak(results, "none"),
        "plans": [
            {
                "summary": _summary(row),
                "outbreak": _outbreak(results, row["plan"]),
                **{
                    name: _actions(*listed, routes if name == "traffic" else nodes)
                    for name, listed in top.items()
                },
            }
            for row, top in zip(plans, tops, strict=True)
        ],
    }


def _top_actions(plan: Plan, most: int) -> dict[str, tuple[pd.DataFrame, int]]:
    """For each resource, the routes that lose most traffic or the dearest nodes, and the count."""
    actions, tops = list_actions(plan), {}
    for name in ("traffic", "prevention", "correction"):
        rows = actions[actions["resource"] == name]
        size = rows["uncontrolled"] - rows["planned"] if name == "traffic" else rows["cost"]
        tops[name] = (rows.loc[size.nlargest(most).index], len(rows))
    return tops


def _actions(rows: pd.DataFrame, count: int, listed: Indices) -> dict[str, Any]:
    return {
        "count": count,
        "item": np.searchsorted(listed, rows["row"]).tolist(),
        "change": _rounded(rows["ratio"] - 1, 5),
        "cost": _rounded(rows["cost"], 5),
    }


def _summary(row: Row) -> dict[str, Any]:
    words = {key: row[key] for key in ("plan", "tone", "outcome", "rate", "pace", "status")}
    return {**words, "spent": number(row["spent"])}


def _nodes(results: Results, rows: Indices, rank: Indices) -> dict[str, Any]:
    network = results.problem.network
    nodes: dict[str, Any] = {
        "id": [clipped(node, _LONGEST_TEXT) for node in network.nodes["node"].iloc[rows]],
        "name": [clipped(name, _LONGEST_TEXT) for name in node_names(network).iloc[rows]],
        "rank": rank[rows].tolist(),
        "beta": _rounded(results.problem.own.beta[rows], 5),
        "delta": _rounded(results.problem.own.delta[rows], 5),
        "total": len(network.nodes),
    }
    if (place := coordinates(network)) is None:
        return nodes | {"turn": circle_order(network)[rows].tolist()}
    return nodes | {
        "longitude": _rounded(place[0][rows], 7),
        "latitude": _rounded(place[1][rows], 7),
        "extent": extent(*place, incoming_weight(network)),
        "unplaced": int(np.isnan(place[0]).sum()),
    }


def _budget_curve(results: Results, most_points: int) -> dict[str, Any]:
    outcomes, colours = results.outcomes, policy_colours(results.outcomes)
    money = outcomes.money_axis()

    def points(rows: pd.DataFrame, amount: str, **words: Any) -> dict[str, Any]:
        kept = spread(len(rows), most_points)
        rows = rows.iloc[kept]
        return {
            "x": _rounded(money.position(rows[amount]), 5),
            "y": _rounded(rows["growth_rate"], 5),
            "money": [number(value) for value in rows[amount]],
            **{key: [values[place] for place in kept] for key, values in words.items()},
        }

    plans, own = solved(outcomes.sweep), outcomes.own_plans
    titles = [plan_title(row) for row in plans.to_dict("records")]
    described = {"title": titles, **{key: plans[key].tolist() for key in ("plan", "status")}}
    return {
        "ticks": money.ticks(6),
        "label": money.label,
        "line": points(outcomes.curve(), "money"),
        "plans": points(plans, "money", **described, bound=_rounded(plans["lower_bound"], 5)),
        "policies": [
            {"label": label, "colour": colours[policy], **points(outcomes.curve(policy), "money")}
            for policy, label in outcomes.policies().items()
        ],
        "own": None if own is None else points(own, "spent", title=own["name"].tolist()),
    }


def _outbreak(results: Results, plan: str) -> dict[str, Any] | None:
    table = results.simulation
    if table is None or (rows := table[table["plan"] == plan]).empty:
        return None
    curves = {name: _rounded(rows[name], 3) for name in _CURVES if rows[name].notna().any()}
    return {"duration": rows["time"].iloc[-1], "repeats": int(rows["repeats"].iloc[0]), **curves}


def _union(parts: list[Any]) -> Indices:
    return np.unique(np.concatenate([np.zeros(0, dtype=np.intp), *parts]))


def _rounded(values: ArrayLike, digits: int) -> list[float | None]:
    listed = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in listed]
