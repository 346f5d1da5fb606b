"""The optimiser's own count and its gradient, against the adaptive integrator and differences."""

import numpy as np
import pytest

from epicordon import EpicordonError, solve
from epicordon.solvers.horizon import time_grid
from epicordon.solvers.horizon.blocks import block_of, dot
from epicordon.solvers.horizon.bound import Bounds
from epicordon.solvers.horizon.counter import Counter
from epicordon.solvers.horizon.objective import controls_of, evaluate
from epicordon.solvers.horizon.storing import schedule_of
from horizon.questions import count, random_question, responding
from people.conftest import own_disease  # noqa: F401
from people.towns import DISEASES, MIXINGS, RESOURCES, problem_of, towns


def at_random(problem, seed):
    """A counter, blocks, and positions well inside their ranges."""
    ends, random = problem.period_ends, np.random.default_rng(seed)
    shares = np.diff(ends, prepend=0) / ends[-1]
    blocks = {name: block_of(each, each.stock, shares) for name, each in problem.levers.items()}
    positions = {n: b.high * random.uniform(0.05, 0.3, b.high.shape) for n, b in blocks.items()}
    return Counter(problem.timelines.values()), blocks, positions


def assert_gradient(objective, positions):
    random, benefits = np.random.default_rng(0), objective(positions).benefits
    for name, position in positions.items():
        move = 1e-5 * position * random.normal(size=position.shape)
        less, more = (objective(positions | {name: position + m}).value for m in (-move, move))
        assert (less - more) / 2 == pytest.approx(np.vdot(benefits[name], move), 1e-5, 1e-13)


@pytest.mark.usefixtures("own_disease")
@pytest.mark.parametrize("mixing", MIXINGS)
@pytest.mark.parametrize("disease", DISEASES)
def test_count_and_gradient_with_every_resource_over_uneven_periods(disease, mixing):
    model = responding(disease, mixing, schedule={"every": 17}, **RESOURCES)
    problem = problem_of(towns(mixing), **model)
    counter, blocks, positions = at_random(problem, 0)
    assert_gradient(lambda x: evaluate(counter, blocks, x), positions)
    unlimited = {n: b.within(b.low, b.high, np.inf) for n, b in blocks.items()}
    schedule = schedule_of(unlimited, positions, np.inf)
    right = count(problem, schedule)
    assert counter.infections(schedule) == pytest.approx(right, 1e-3)
    assert counter.precise(controls_of(blocks, positions))[0] == pytest.approx(right, 2e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_gradients_of_the_full_and_the_frozen_model(seed):
    counter, blocks, positions = at_random(random_question(seed)[0], seed)
    assert_gradient(lambda x: evaluate(counter, blocks, x), positions)
    level = evaluate(counter, blocks, positions).value
    frozen = Bounds(counter).frozen(blocks, level)
    assert_gradient(frozen.evaluate, positions)
    assert frozen.evaluate(positions).value <= level + 1e-3


def test_sparse_products_without_a_tape_give_the_same_gradient(monkeypatch):
    problem = problem_of(towns(), **responding(horizon=200, **RESOURCES))
    point = evaluate(*at_random(problem, 0))
    monkeypatch.setattr(time_grid, "_TAPE_BYTES", 0)
    monkeypatch.setattr("epicordon.solvers.horizon.system._MOST_DENSE", 0)
    other = evaluate(*at_random(problem, 0))
    apart = {name: x - other.benefits[name] for name, x in point.benefits.items()}
    assert dot(apart, apart) < 1e-20 * dot(point.benefits, point.benefits)


def test_the_step_follows_a_short_stage():
    model = responding(vaccination=RESOURCES["vaccination"])
    model["disease"]["latent_period"] = 0.1
    problem = problem_of(towns(), **model)
    quick = Counter(problem.timelines.values()).infections([{}])
    assert quick == pytest.approx(count(problem, [{}]), 2e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"r0": 1e6},
        {"horizon": 1e6},
        {"correction": {"cost": "linear", "price": 1e-9, "ceiling": 1e6}},
    ],
)
def test_rates_that_would_take_too_many_steps_are_refused(changes):
    with pytest.raises(EpicordonError, match="more than 10,000 time steps"):
        solve(towns(), budget=1, **responding(distancing=RESOURCES["distancing"], **changes))
