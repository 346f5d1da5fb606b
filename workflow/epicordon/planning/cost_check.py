"""Verify a cost plugin on a small made-up network."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices
from epicordon.base.errors import EpicordonError
from epicordon.base.quiet import quietly
from epicordon.model.lookup import Rows
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.numerics.shape import convexity
from epicordon.planning.planner import solve_problem
from epicordon.plugin.catalogue import find_cost
from epicordon.plugin.cost import RESOURCES, Items
from epicordon.plugin.pricing import with_columns
from epicordon.plugin.registry import blame
from epicordon.settings.model import Model
from epicordon.settings.resources import PricedResource

Example = tuple[str, Mapping[str, Any]]
_VARIABLES = dict(zip(RESOURCES, ("log w", "log β", "δ"), strict=True))


def check_report(name: str, examples: list[Example] | None = None) -> tuple[bool, str]:
    """Whether the cost passes on each (resource, parameters) pair, and a line for each check.

    By default the pairs are the cost's own `examples`, and its defaults on the other resources.
    """
    entry = find_cost(name)
    if examples is None:
        examples = list(entry.value.examples)
        examples += [(r, {}) for r in entry.value.resources if r not in dict(examples)]
    passed, lines = True, [f"{name} ({entry.file})"]
    for resource, parameters in examples:
        lines.append(f"  {resource} {dict(parameters) or ''}".rstrip())
        try:
            # Warnings about the made-up network's plans would mean nothing to the plugin's author.
            with quietly():
                for holds, claim in _checks(name, resource, parameters):
                    passed &= holds
                    lines.append(f"    {'ok    ' if holds else 'FAILED'} {claim}")
        except EpicordonError as error:
            passed = False
            hint = " Give values to check with in the class's `examples`." * (
                "required" in str(error)
            )
            lines.append(f"    FAILED {error}{hint}")
    return passed, "\n".join([*lines, "Passed." if passed else "Failed."])


def _checks(name: str, resource: str, parameters: Mapping[str, Any]) -> Iterator[tuple[bool, str]]:
    ceiling = {"ceiling": 0.3} if resource == "correction" else {}
    settings = {"beta": 0.05, "delta": 0.1, resource: {"cost": name, **ceiling, **parameters}}
    # Building the problem refuses a cost that starts above zero or that falls.
    problem = build_problem(_sample_network(), Model.checked(settings))
    if resource not in problem.levers:
        raise EpicordonError("these parameters leave nothing to move. Widen the floor or ceiling.")
    yield True, "zero when nothing is done"
    yield True, "rises with effort"
    yield _matches_numpy(problem, resource), "the solvers' form matches the formula on plain arrays"

    declared = resource in find_cost(name).value.nonconvex
    lever = problem.levers[resource]
    variable, convex = _VARIABLES[resource], lever.shape == "convex"
    if convex:
        yield True, f"convex in {variable}"
    elif not convexity(lever.curve, lever.reach).refuted.any():
        yield True, f"may be convex in {variable}, but that is not proven, so solves take longer"
    elif declared:
        yield True, f"not convex in {variable}, as declared"
    else:
        yield False, f"not convex in {variable}. If that is meant, set nonconvex = ({resource!r},)"

    budget = problem.spent({resource: 0.4 * problem.levers[resource].reach})
    plans = []
    for solver in ("native", "cvxpy"):
        model = problem.model.model_copy(update={"solver": solver})
        plans.append(solve_problem(replace(problem, model=model), budget))
    native, conic = plans
    # Without convexity, each solver's plan need only respect the other's proof.
    agree = all(a.growth_rate >= b.lower_bound - 1e-8 for a in plans for b in plans)
    agree &= not convex or abs(native.growth_rate - conic.growth_rate) <= 2e-7
    yield agree, f"the same under both solvers ({native.growth_rate:.7f}, {conic.growth_rate:.7f})"


def _matches_numpy(problem: Problem, resource: str) -> bool:
    lever, setting = problem.levers[resource], problem.model.resources()[resource]
    rows = Rows(problem.network, lever.items, of_edges=resource == "traffic")
    limit = lever.kind.limit(rows, setting, lever.uncontrolled)
    items = Items(resource, lever.uncontrolled, limit, rows.lookup)
    assert isinstance(setting, PricedResource)
    cost = with_columns(setting.cost_function(), lambda _, column: items[column.column])
    efforts = np.linspace(0, 1, 64, endpoint=False)[:, None] * lever.reach
    with blame(find_cost(setting.cost).file, "pricing plain arrays"), np.errstate(all="ignore"):
        plain = np.array([cost.cost(lever.level(effort), items) for effort in efforts])
        traced = np.array([lever.cost(effort) for effort in efforts])
        return bool(np.allclose(plain, traced, rtol=1e-8, atol=1e-9 * traced.max()))


class _AnyColumns(Network):
    """Has whatever column a cost asks for, with values between 0.3 and 0.9."""

    def edge_values(self, column: str, rows: Indices | None = None) -> Floats:
        return _made_up(column, len(self.edges), rows)

    def node_values(self, column: str, rows: Indices | None = None) -> Floats:
        return _made_up(column, len(self.nodes), rows)


def _made_up(column: str, count: int, rows: Indices | None) -> Floats:
    values = np.random.default_rng(zlib.crc32(column.encode())).uniform(0.3, 0.9, count)
    return values if rows is None else values[rows]


def _sample_network() -> Network:
    edges = {"source": list("aabbc"), "target": list("bcaca"), "weight": [4, 0.5, 2.5, 1.5, 3]}
    return _AnyColumns(pd.DataFrame(edges), pd.DataFrame({"node": list("abc")}))
