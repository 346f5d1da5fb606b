"""The numbers behind the page's charts, map and tables of actions, as compact JSON."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epicordon.base.arrays import Indices
from epicordon.network.centrality import incoming_weight
from epicordon.report.figures.sweep import evenly, policy_colours, solved
from epicordon.report.page.listings import listings, order_rows
from epicordon.report.page.places import circle_order, coordinates, extent
from epicordon.report.page.results import Results
from epicordon.report.page.scores import shown
from epicordon.report.page.summary import Summary
from epicordon.report.vocabulary import RESOURCE_NAMES, STRENGTH_NAMES, capital, clipped

_LONGEST_TEXT = 120
_NODE_KEYS = ("node", "source", "target")
_SHARES = {"average": "mean_field", **{k: f"stochastic_{k}" for k in ("mean", "low", "high")}}
_PEOPLE = {"average": "infectious", **{k: f"infectious_{k}" for k in ("mean", "low", "high")}}


def payload(results: Results, summaries: Mapping[str, Summary], most_rows: int) -> dict[str, Any]:
    """Nodes are listed once, and each plan's rows refer to them by their place in that list."""
    tops = [rows.head(most_rows) for each in summaries.values() for rows, _ in each.rows.values()]
    nodes = np.unique(
        np.concatenate([rows[key] for rows in tops for key in _NODE_KEYS if key in rows])
    )

    def columns(listing: str, rows: pd.DataFrame, count: int) -> dict[str, Any]:
        top = rows.head(most_rows)
        top = order_rows(results, top) if listing == "orders" else top.dropna(axis=1, how="all")
        values = {str(key): _values(str(key), column, nodes) for key, column in top.items()}
        return {"count": count, "listed": len(top), "columns": values}

    return {
        "curve": _budget_curve(results, most_points=max(most_rows // 8, 20)),
        "nodes": _nodes(results, nodes),
        "listings": {
            name: {"noun": listing.noun, "columns": [each._asdict() for each in listing.columns]}
            for name, listing in listings(results).items()
        },
        "layers": _layers(results),
        "times": f"Time ({results.units.times})",
        "without": _outbreak(results.curves_without),
        "plans": {
            name: {key: columns(key, *rows) for key, rows in summary.rows.items()}
            | {"outbreak": _outbreak(summary.curves)}
            for name, summary in summaries.items()
        },
    }


def _values(key: str, column: pd.Series, nodes: Indices) -> list[Any]:
    if key in _NODE_KEYS:
        return np.searchsorted(nodes, column).tolist()
    return _rounded(column, 5) if pd.api.types.is_numeric_dtype(column) else column.tolist()


def _layers(results: Results) -> dict[str, dict[str, str]]:
    """What the map can show: the column that sizes a place's circle, and the words for it."""
    sizes = {"traffic": ("removed", "traffic removed"), "vaccination": ("doses", "doses")}
    layers = {}
    for name in results.problem.levers:
        size, meaning = sizes.get(name, (name, STRENGTH_NAMES[name].lower()))
        words = {"title": capital(RESOURCE_NAMES[name]), "strength": STRENGTH_NAMES[name]}
        layers[name] = {"size": size, "meaning": meaning, **words}
    if results.horizon:
        words = {"title": capital(results.units.outcome)}
        layers["infections"] = {"size": "infections", "meaning": results.units.outcome, **words}
    return layers


def _nodes(results: Results, rows: Indices) -> dict[str, Any]:
    network = results.network
    names = [clipped(name, _LONGEST_TEXT) for name in results.names[rows]]
    texts = network.nodes.iloc[rows].drop(columns="name", errors="ignore")
    texts = texts.loc[:, [pd.api.types.is_string_dtype(kind) for kind in texts.dtypes]]
    # What all places share, such as their country, tells none of them apart.
    texts = texts.loc[:, texts.nunique() > 1].astype("string").fillna("")
    nodes: dict[str, Any] = {
        "name": names,
        "about": [
            clipped(
                ", ".join(text for text in dict.fromkeys(row) if text and text != name),
                _LONGEST_TEXT,
            )
            for name, row in zip(names, texts.to_numpy(), strict=True)
        ],
        "rank": results.rank[rows].tolist(),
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
    outcomes, colours, units = results.outcomes, policy_colours(results.outcomes), results.units
    money = outcomes.money_axis()

    def points(rows: pd.DataFrame, **words: Any) -> dict[str, Any]:
        kept = evenly(len(rows), most_points)
        rows = rows.iloc[kept]
        return {
            "x": _rounded(money.position(rows["money"]), 5),
            "y": _rounded(rows["figure"], 5),
            "text": [
                f"{shown(results, y)} for {units.cost(x)}"
                for x, y in zip(rows["money"], rows["figure"], strict=True)
            ],
            **{key: [values[place] for place in kept] for key, values in words.items()},
        }

    plans, own = solved(outcomes.sweep), outcomes.own_plans
    titles = [units.plan_title(row) for row in plans.to_dict("records")]
    described = {"title": titles, **{key: plans[key].tolist() for key in ("plan", "status")}}
    if own is not None:
        own = own.assign(money=own["spent"], figure=own[outcomes.objective.figure])
    return {
        "ticks": money.ticks(6),
        "labels": [money.label, outcomes.label],
        "threshold": outcomes.objective.threshold,
        "logarithmic": bool(outcomes.is_wide()),
        "line": points(outcomes.curve()),
        "plans": points(plans, **described, bound=_rounded(plans["lower_bound"], 5)),
        "policies": [
            {"label": label, "colour": colours[policy], **points(outcomes.curve(policy))}
            for policy, label in outcomes.policies().items()
        ],
        "own": None if own is None else points(own, title=own["name"].tolist()),
    }


def _outbreak(rows: pd.DataFrame | None) -> dict[str, Any] | None:
    if rows is None:
        return None
    people = bool(rows["infectious"].notna().any())
    curves = {key: rows[name] for key, name in (_PEOPLE if people else _SHARES).items()}
    drawn = {key: _rounded(values, 3) for key, values in curves.items() if values.notna().any()}
    return {"duration": rows["time"].iloc[-1], "people": people, **drawn}


def _rounded(values: ArrayLike, digits: int) -> list[float | None]:
    listed = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in listed]
