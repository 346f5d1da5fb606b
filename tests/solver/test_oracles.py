"""Agreement with answers that were reached another way."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from epicordon import read_network, solve
from random_cases import ALL_THREE, PAPER, network_of


def geometric_program(weights, budget):
    """The paper's own form, term by term. δ enters through the gap below a constant."""
    size, top = len(weights), 1.0
    beta, gap, vector = (cp.Variable(size, pos=True) for _ in range(3))
    shifted_rate = cp.Variable(pos=True)
    allowed = {(i, j): cp.Variable(pos=True) for i, j in zip(*np.nonzero(weights), strict=True)}
    constraints = [beta <= 0.033, beta >= 0.033 / 4, gap <= top - 0.1, gap >= top - 0.3]
    for edge, weight in allowed.items():
        constraints += [weight <= weights[edge], weight >= 0.2 * weights[edge]]
    for i in range(size):
        inflow = [beta[i] * w * vector[j] / vector[i] for (k, j), w in allowed.items() if k == i]
        constraints.append(sum(inflow, gap[i]) <= shifted_rate)
    cost = (
        0.33 * cp.sum(beta**-1) + 100 * cp.sum(gap**-1) + sum(2 * w**-0.5 for w in allowed.values())
    )
    at_rest = size * (10 + 100 / 0.9) + (2 * weights[weights > 0] ** -0.5).sum()
    problem = cp.Problem(cp.Minimize(shifted_rate), [*constraints, cost <= budget + at_rest])
    return problem.solve(cp.CLARABEL, gp=True) - top


GAP_COST = """
from epicordon import Cost, hookimpl

class Gap(Cost):
    name = "gap"
    resources = ("correction",)

    def cost(self, level, items):
        return 100 / (1 - level) - 100 / (1 - items.uncontrolled)

@hookimpl
def epicordon_costs():
    return [Gap]
"""


@pytest.mark.parametrize("seed", range(6))
def test_small_cases_agree_with_the_papers_geometric_program(seed, tmp_path, monkeypatch):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "gap.py").write_text(GAP_COST)
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(seed)
    present = (random.random((5, 5)) < 0.4) | np.roll(np.eye(5, dtype=bool), 1, axis=0)
    weights = random.lognormal(1, 1, (5, 5)) * (present & ~np.eye(5, dtype=bool))
    network = network_of([(j, i, weights[i, j]) for i, j in np.argwhere(weights)])
    budget = [1, 10, 100][seed % 3]
    model = ALL_THREE | {"correction": {"cost": "gap", "ceiling": 0.3}}
    expected = geometric_program(weights, budget)
    for solver in ("native", "cvxpy"):
        plan = solve(network, **model, budget=budget, solver=solver)
        assert plan.growth_rate == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "solver", "count"),
    [
        ("us_air_56", "cvxpy", 6),
        ("us_air_56", "auto", 6),
        ("us_air_500", "auto", 6),
        ("us_air_1402", "auto", 6),
        ("us_counties_3137", "auto", 6),
        pytest.param("ri_blocks_6498", "auto", 4, marks=pytest.mark.slow),
    ],
)
def test_reference_optima(reference_data, tmp_path, name, solver, count):
    network = read_network(reference_data / "networks" / f"{name}.parquet")
    rows = pd.read_csv(reference_data / "networks" / "optima.csv").query("network == @name")
    for row in rows.itertuples():
        model = ALL_THREE if row.resources == "all" else PAPER
        plan = solve(network, **model, budget=row.budget, solver=solver)
        assert plan.status == "optimal"
        assert plan.growth_rate == pytest.approx(row.optimum, abs=1e-7)
        plan.write(tmp_path / str(row.Index))
    checker = [sys.executable, reference_data / "check_plan.py", *tmp_path.iterdir()]
    assert subprocess.check_output(checker, text=True).count(": holds") == count
