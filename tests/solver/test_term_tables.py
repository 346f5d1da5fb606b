"""Random tables that no model made, with shared levers, parallel terms and passive rows."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

from epicordon.numerics.curve import Curve, Exponential
from epicordon.program.certificate import balanced, certify
from epicordon.program.effects import Effect
from epicordon.program.levers import Levers
from epicordon.program.program import Limits, program_for
from epicordon.program.table import Pattern, Table
from epicordon.solvers.backends import backend_for
from epicordon.solvers.interior import linear
from epicordon.solvers.interior.structure import sort_blocks
from epicordon.solvers.search.convex import Search, solve_convex


def random_table(random, logarithmic):
    """A ring with further terms, some of them twice. The last rows are passive."""
    active, passive = random.integers(2, 9), random.integers(0, 3)
    ring, places = np.arange(active), np.arange(active, active + passive)
    visitors = random.integers(0, active, (2, passive))
    columns, rows = np.c_[
        [ring, np.roll(ring, 1)],
        random.integers(0, active, (2, 2 * active)),
        [visitors[0], places],
        [places, visitors[1]],
    ]
    kept = np.r_[np.arange(len(rows)), random.integers(0, len(rows), 4)]
    kept = kept[np.argsort(rows[kept])]
    is_active = 1.0 * (np.arange(active + passive) < active)
    return Table(
        Pattern(columns[kept], rows[kept], active + passive),
        random.lognormal(0, 1, len(kept)),
        random.uniform(0.5, 2, active + passive),
        mass=is_active * (not logarithmic),
        divided=is_active * logarithmic,
    )


def random_effects(random, table):
    terms, size = len(table.coefficients), table.pattern.size

    def effect(scales=None, drains=None):
        count = (drains if scales is None else scales).shape[1]
        scales = np.zeros((terms, count)) if scales is None else scales
        drains = np.zeros((size, count)) if drains is None else drains
        return Effect(sp.csr_array(scales), sp.csr_array(drains))

    def scattered(length):
        return random.choice([0, 0, 0, 0.5, 1], (length, 3))

    return {
        "term": effect(np.eye(terms)[:, ::2]),
        "row": effect(np.eye(size)[table.pattern.rows][:, :2]),
        "drain": effect(drains=np.eye(size)[:, 1:]),
        "apart": effect(np.eye(3)[random.permutation(terms) % 3]),
        "overlapping": effect(scattered(terms), scattered(size)),
    }


def random_search(seed, solver="native"):
    random = np.random.default_rng(seed)
    table = random_table(random, logarithmic=bool(seed % 2))
    effects = random_effects(random, table)
    effects = {name: effects[name] for name in effects if name == "apart" or random.random() < 0.7}
    levers = {}
    for name, effect in effects.items():
        ones = np.ones(effect.scales.shape[1])
        curve = Curve(terms=(Exponential(random.lognormal(0, 1, len(ones)), 0.8),))
        levers[name] = Levers(
            additive=False,
            uncontrolled=ones,
            limit=random.uniform(0.1, 0.6, len(ones)),
            least=0 * ones,
            curve=curve,
            fixed_cost=0 * ones,
            cap=0.3 if random.random() < 0.2 else None,
        )
    program = program_for(table, effects, levers, random.uniform(0.3, 4), None, 1.0)
    return Search(program, levers, backend_for(solver), Limits(300))


def by_cvxpy(program):
    """The rows as the table's docstring gives them, written out term by term."""
    table, blocks = program.table, program.blocks
    y, t = cp.Variable(table.pattern.size), cp.Variable()
    x = {name: cp.Variable(len(block.low), nonneg=True) for name, block in blocks.items()}
    cut, drain = (
        sum(getattr(block.effect, part).toarray() @ x[name] for name, block in blocks.items())
        for part in ("scales", "drains")
    )
    columns, rows = table.pattern.columns, table.pattern.rows
    terms = cp.exp(
        np.log(table.coefficients) + y[columns] - y[rows] - cut - table.divided[rows] * t
    )
    costs = {n: b.curve.terms[0].scale @ (cp.exp(0.8 * x[n]) - 1) for n, b in blocks.items()}
    rules = [np.eye(len(table.mass))[rows].T @ terms - table.outflow - drain <= table.mass * t]
    rules += [y[0] == 0, sum(costs.values()) <= min(program.budget, 1e6)]
    rules += [x[name] <= block.high for name, block in blocks.items()]
    rules += [costs[name] <= block.cap for name, block in blocks.items() if block.cap < np.inf]
    return cp.Problem(cp.Minimize(t), rules).solve(cp.CLARABEL, max_step_fraction=0.9)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_is_cvxpys(seed):
    search = random_search(seed)
    answer = solve_convex(search)
    assert answer.candidate.value == pytest.approx(by_cvxpy(search.program), abs=2e-6)
    assert -1e-12 <= answer.candidate.value - answer.lower_bound <= 1e-7
    assert answer.candidate.spent <= search.program.budget


@pytest.mark.parametrize("seed", range(6))
def test_the_conic_solver_and_krylov_steps_read_the_same_table(seed, monkeypatch):
    expected = solve_convex(random_search(seed)).candidate.value
    monkeypatch.setattr(linear, "_DENSE_UNKNOWNS", 0)
    monkeypatch.setattr(linear, "_KRYLOV_STEPS", [80, 1][seed % 3 == 0])
    for solver in ("native", "cvxpy"):
        answer = solve_convex(random_search(seed, solver))
        assert answer.candidate.value == pytest.approx(expected, abs=1e-6)
        assert answer.lower_bound == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_holds_near_the_optimal_multipliers_and_far_from_them(seed):
    search, random = random_search(seed), np.random.default_rng(seed)
    program, best = search.program, solve_convex(search).candidate.value
    solution, shapes = next(search.solutions(program)), dict.fromkeys(program.blocks, "convex")
    for noise in (1e-6, 1e-4, 1e-2, 1):

        def shaken(values, noise=noise):
            return values * random.lognormal(0, noise, np.shape(values))

        guess = replace(
            solution,
            log_vector=np.log(shaken(np.exp(solution.log_vector))),
            weights=shaken(solution.weights),
            budget_price=float(shaken(solution.budget_price)),
            cap_prices={name: float(shaken(p)) for name, p in solution.cap_prices.items()},
        )
        bound = certify(program, guess, shapes).at(program.most_money)
        assert best - 1e-6 - 1000 * noise < bound <= best + 1e-12


@pytest.mark.parametrize("seed", range(5))
def test_any_flow_is_balanced_though_terms_share_cells(seed):
    random = np.random.default_rng(seed)
    table = random_table(random, logarithmic=False)
    given = random.random(len(table.coefficients))
    flow, pattern = balanced(table, given), table.pattern
    assert np.bincount(pattern.rows, flow) == pytest.approx(np.bincount(pattern.columns, flow))
    assert (flow >= given).all()


def test_blocks_are_eliminated_by_their_structure():
    random = np.random.default_rng(0)
    table = random_table(random, logarithmic=False)
    program = random_search(0).program
    block = next(iter(program.blocks.values()))
    blocks = {n: replace(block, effect=e) for n, e in random_effects(random, table).items()}
    private, shared = sort_blocks(replace(program, table=table, blocks=blocks))
    assert {role: each.name for role, each in private.items()} == {
        role: role for role in ("term", "row", "drain")
    }
    assert (list(shared.parts), shared.apart) == (["apart", "overlapping"], 3)
