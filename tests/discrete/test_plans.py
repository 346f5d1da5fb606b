"""Plans with `at_most`, `levels` and `fixed_cost`, against a model that is written out afresh."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint
from scipy.optimize import minimize

from epicordon import read_network, solve
from random_cases import network_of, ring

BETA, DELTA, EFFICACY, FIRST_CASES, HORIZON = 0.05, 0.1, 0.8, 5, 20
RESOURCES = {
    "route": ("traffic", {"cost": "relative_power"}),
    "node": ("traffic", {"cost": "relative_power", "by": "node"}),
    "source": ("traffic", {"cost": "linear", "by": "source"}),
    "prevention": ("prevention", {"cost": "logarithmic"}),
    "group": ("distancing", {"cost": "power", "p": 1, "group": {"column": "region"}}),
    "correction": ("correction", {"cost": "quadratic", "price": 80, "ceiling": 0.3}),
    "doses": ("vaccination", {"efficacy": EFFICACY, "price": 0.002}),
}


@dataclass
class Study:
    """A small SIR model with one resource. A lever's `depth` runs from 0 to 1."""

    seed: int
    kind: str
    objective: str
    size: int = 6

    def __post_init__(self):
        self.random = random = np.random.default_rng(self.seed)
        present = random.random((self.size, self.size)) < (0.1 if self.kind == "route" else 0.5)
        present[np.roll(np.arange(self.size), 1), np.arange(self.size)] = True
        np.fill_diagonal(present, False)
        self.weights = present * random.lognormal(0.3, 0.7, present.shape)
        self.targets, self.sources = np.nonzero(present)
        self.people = random.integers(500, 2000, self.size)
        self.region = np.minimum(np.arange(self.size), self.size - 2)
        counts = {"route": len(self.sources), "group": self.size - 1}
        self.count = counts.get(self.kind, self.size)

    def level(self, depth):
        scale = {"correction": (DELTA, 0.2), "doses": (0, 1)}.get(self.kind, (1, -0.8))
        return scale[0] + scale[1] * depth

    def judge(self, depth):
        """The objective, and the cost without fees."""
        level, weights = self.level(depth), self.weights
        kept, delta, susceptible = np.ones_like(weights), np.full(self.size, DELTA), 1.0
        if self.kind == "route":
            kept[self.targets, self.sources] = level
            cost = (2 * weights * (kept**-0.5 - 1)).sum()
        elif self.kind == "node":
            kept = np.outer(level, level)
            cost = 2 * (weights.sum(0) + weights.sum(1)) @ (level**-0.5 - 1)
        elif self.kind == "source":
            kept, cost = kept * level, weights.sum(0) @ (1 - level)
        elif self.kind == "prevention":
            kept, cost = kept * level[:, None], -np.log(level).sum()
        elif self.kind == "group":
            share = level[self.region]
            kept, cost = np.sqrt(np.outer(share, share)), (1 / share - 1).sum()
        elif self.kind == "correction":
            delta, cost = level, 80 * ((level - DELTA) ** 2).sum()
        else:
            susceptible, cost = 1 - EFFICACY * level, 0.002 * self.people @ level
        return self.figure(BETA * weights * kept, delta, susceptible * np.ones(self.size)), cost

    def figure(self, force, delta, susceptible):
        if self.objective == "infections":
            return self.infections(force, delta, susceptible)
        spread = susceptible[:, None] * force
        matrix = spread - np.diag(delta) if self.objective == "growth" else spread / delta
        return np.linalg.eigvals(matrix).real.max()

    def infections(self, force, delta, unprotected):
        def change(state, _):
            state = state.reshape(2, -1)
            new = state[0] * (force @ state[1])
            return np.r_[-new, new - delta * state[1]]

        first = FIRST_CASES / self.people * (np.arange(self.size) == 0)
        start = np.array([(1 - first) * unprotected, first])
        flat = odeint(
            change,
            start.ravel(),
            [0, HORIZON],
            rtol=1e-10,
            atol=1e-13,
        )
        return self.people @ (start[0] - flat[-1, : self.size])

    def solve(self, limits, **question):
        nodes = {"node": np.arange(self.size).astype(str), "population": self.people}
        edges = zip(
            self.sources, self.targets, self.weights[self.targets, self.sources], strict=True
        )
        network = network_of(list(edges), pd.DataFrame(nodes).assign(region=self.region))
        name, settings = RESOURCES[self.kind]
        model = {"beta": BETA, "delta": DELTA, "disease": {"model": "sir"}, name: settings | limits}
        if self.objective == "infections":
            model["outbreak"] = {"infected": {"0": FIRST_CASES}, "horizon": HORIZON}
        return solve(network, objective=self.objective, **model, **question)

    def figure_of(self, plan):
        names = {"growth": "growth_rate", "reproduction": "reproduction_number"}
        return getattr(plan, names.get(self.objective, "infections"))

    def rounding(self, figure):
        return 1e-6 * figure if self.objective == "infections" else 1e-10

    def subsets(self, at_most):
        sizes = range(min(at_most, self.count) + 1)
        return [list(some) for size in sizes for some in combinations(range(self.count), size)]

    def at(self, levers, depths):
        depth = np.zeros(self.count)
        depth[levers] = depths
        return self.judge(depth)


def every_plan(study, depths, at_most, fee):
    """The objective and the cost of each."""
    plans = [
        np.add(study.at(levers, chosen), [0, fee * len(levers)])
        for levers in study.subsets(at_most)
        for chosen in product(depths, repeat=len(levers))
    ]
    return np.transpose(plans)


def assert_obeys(study, plan, limits):
    touched = plan.levers[plan.levers["cost"] > 0]
    assert len(touched) <= limits.get("at_most", np.inf)
    assert touched["cost"].sum() == pytest.approx(plan.spent)
    assert plan.spent <= (plan.budget or np.inf)
    if "levels" in limits and study.kind != "doses":
        assert set(touched["level"]) <= set(limits["levels"])


def check_levels(seed, kind, objective):
    study = Study(seed, kind, objective)
    depths, fee = [0.5, 1.0], study.random.choice([0, 0.3])
    levels = [round(study.level(depth), 6) for depth in depths]
    limits = {"levels": levels, "at_most": int(study.random.integers(3, 6)), "fixed_cost": fee}
    figures, costs = every_plan(study, depths, limits["at_most"], fee)

    budget = np.quantile(costs, study.random.uniform(0.5, 0.95)) + 1e-5
    plan, best = study.solve(limits, budget=budget), figures[costs <= budget].min()
    assert_obeys(study, plan, limits)
    assert plan.status == "optimal"
    assert plan.lower_bound <= best + study.rounding(best)
    assert study.figure_of(plan) == pytest.approx(best, rel=1e-6, abs=1e-7)

    wanted = np.quantile(figures, 0.1) + 1e-4
    plan = study.solve(limits, target=-wanted if objective == "growth" else wanted)
    assert_obeys(study, plan, limits)
    assert plan.status == "optimal"
    assert study.figure_of(plan) <= wanted
    assert plan.spent == pytest.approx(costs[figures <= wanted].min())
    best = figures[costs <= plan.spent * (1 + 1e-12)].min()
    assert plan.lower_bound <= best + study.rounding(best)


def best_in_ranges(study, budget, at_most, fee):
    """The best that a local search finds, from the corners and the middle of each subset."""
    best = study.at([], [])[0]
    for levers in study.subsets(at_most)[1:]:
        money = budget - fee * len(levers)
        if money <= 0 or (not fee and len(levers) < at_most):
            continue
        concave = study.kind in ("source", "doses")
        for start in [np.full(len(levers), 0.2), *np.eye(len(levers))[: 9 * concave]]:
            depths = minimize(
                lambda depths, levers=levers: 10 * study.at(levers, depths)[0],
                start,
                method="SLSQP",
                bounds=[(0, 1)] * len(levers),
                constraints={
                    "type": "ineq",
                    "fun": lambda x, on=levers, most=money: most - study.at(on, x)[1],
                },
                tol=1e-11,
            ).x
            figure, cost = study.at(levers, depths)
            best = min(best, figure) if cost <= money + 1e-9 else best
    return best


def check_ranges(seed, kind, objective):
    study = Study(seed, kind, objective)
    at_most, fee = [(2, 0.0), (3, 0.4), (4, 0.0)][seed % 3]
    limits = {"at_most": at_most, "fixed_cost": fee}
    budget = study.random.uniform(0.1, 0.3) * study.judge(np.ones(study.count))[1] + fee
    plan, best = study.solve(limits, budget=budget), best_in_ranges(study, budget, at_most, fee)
    assert_obeys(study, plan, limits)
    assert plan.lower_bound <= best + 1e-8 + study.rounding(best)
    assert study.figure_of(plan) == pytest.approx(best, rel=2e-6, abs=2e-7)

    if objective == "infections":
        return  # Its bound need not close.
    assert plan.status == "optimal"

    wanted = best + 1e-4
    cheapest = study.solve(limits, target=-wanted if objective == "growth" else wanted)
    assert_obeys(study, cheapest, limits)
    assert cheapest.status == "optimal"
    assert study.figure_of(cheapest) <= wanted
    assert best_in_ranges(study, cheapest.spent * (1 - 1e-3), at_most, fee) > wanted


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        ("source", "growth"),
        ("correction", "growth"),
        ("route", "reproduction"),
        ("doses", "reproduction"),
        ("group", "infections"),
    ],
)
def test_levels_match_brute_force(kind, objective):
    check_levels(len(kind + objective), kind, objective)


@pytest.mark.parametrize(
    ("seed", "kind", "objective"),
    [(1, "node", "growth"), (3, "doses", "reproduction"), (6, "group", "infections")],
)
def test_ranges_match_brute_force(seed, kind, objective):
    check_ranges(seed, kind, objective)


def test_levels_share_a_budget_with_a_resource_that_has_none():
    traffic = {"cost": "logarithmic", "levels": [0.5], "fixed_cost": 0.1}
    correction = {"cost": "linear", "price": 20, "ceiling": 0.5}
    plan = solve(
        ring(3, 6.0), beta=BETA, delta=DELTA, traffic=traffic, correction=correction, budget=2
    )
    # Each closure scales the ring's rate by the cube root of a half. The rest is spread evenly.
    closures = np.arange(3)
    rates = 0.3 * 0.5 ** (closures / 3) - DELTA - (2 - closures * (np.log(2) + 0.1)) / 60
    assert plan.status == "optimal"
    assert plan.growth_rate == pytest.approx(rates.min(), abs=1e-8)


def test_free_levers_are_limited_by_the_count_alone():
    traffic = {"cost": "power", "price": 0, "floor": 0.5, "at_most": 2}
    plan = solve(ring(4, 6.0), beta=BETA, delta=DELTA, traffic=traffic, budget=0)
    assert sorted(plan.edges["allowed"]) == [3, 3, 6, 6]
    assert plan.status == "optimal"


def test_a_closure_that_achieves_nothing_is_not_ordered():
    pairs = network_of([("a", "b", 9), ("b", "a", 9), ("c", "d", 1), ("d", "c", 1)])
    traffic = {"cost": "power", "levels": [0.5], "at_most": 3}
    plan = solve(pairs, beta=BETA, delta=DELTA, traffic=traffic, budget=1e9)
    assert plan.edges["allowed"].tolist() == [4.5, 4.5, 1, 1]


def test_a_target_beyond_the_count_is_unreachable():
    traffic = {"cost": "power", "floor": 0.1, "at_most": 1}
    plan = solve(ring(4, 6.0), beta=BETA, delta=DELTA, traffic=traffic, target=0)
    assert plan.status == "unreachable"
    assert plan.growth_rate == pytest.approx(0.3 * 0.1**0.25 - DELTA)


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 10])
def test_the_reference_closures(reference_data, count):
    expected = pd.read_csv(reference_data / "studies/expected.csv", index_col="scenario")
    traffic = {"cost": "logarithmic", "by": "node", "levels": [0.1], "at_most": count}
    network = read_network(reference_data / "networks/us_air_56.parquet")
    plan = solve(network, beta=0.033, delta=0.1, traffic=traffic, budget=1e9)
    assert plan.lower_bound <= plan.growth_rate <= expected["value"][f"air_close_{count}"] + 1e-9
    assert plan.status == "optimal" or count == 10
