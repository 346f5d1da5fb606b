"""Shapes and minima are proven, however narrow a cost's features are."""

import numpy as np
import pytest

from epicordon import Cost, EpicordonError, Items
from epicordon.numerics import subdivision
from epicordon.numerics.curve import summed
from epicordon.numerics.enclosure import enclose
from epicordon.numerics.minima import enclose_minima
from epicordon.numerics.pieces import convex_envelope
from epicordon.numerics.shape import fails_to_rise, shape_of
from epicordon.plugin.pricing import trace

FULL = np.array([0.3, 1.0, 7.0])
REACH = np.log([5.0, 5.0, 3.0])
SHARES, PRICES = [0.2, 0.45, 0.7, 1.0], [4.0, 2.5, 0.5, 0.0]


def step(z, at, width):
    return (z - at) / np.sqrt((z - at) ** 2 + width**2)


def bell(z, at, width):
    return np.exp(-(((z - at) / width) ** 2))


def logistic(z, at, steepness):
    return 1 / (1 + np.exp(-steepness * (z - at)))


# Each formula is in the effort z, and its shape is known from the mathematics.
FORMULAS = {
    "square": (lambda z: z**2, "convex"),
    "root": (np.sqrt, "concave"),
    "saturating": (lambda z: z / (1 + z), "concave"),
    "cosh": (lambda z: (1 - np.exp(-z)) ** 2 * np.exp(z), "convex"),
    "hyperbola": (lambda z: z + np.sqrt((z - 0.6) ** 2 + 1e-12), "convex"),
    "softplus": (lambda z: np.log(1 + np.exp(300 * (z - 0.6))), "convex"),
    "tiers": (lambda z: np.interp(z, [0, 0.4, 0.9, 2], [0, 0.4, 2, 9]), "convex"),
    "discounts": (lambda z: np.interp(z, [0, 0.4, 0.9], [0, 2, 3]), "concave"),
    "tiers in the share": (lambda z: np.interp(np.exp(-z), SHARES, PRICES), "mixed"),
    "step": (lambda z: z + z * z + 0.3 * step(z, 0.317, 1e-6), "mixed"),
    "faint step": (lambda z: z + z * z + 1e-5 * step(z, 0.713, 1e-6), "mixed"),
    "logistic": (lambda z: z * z + logistic(z, 0.52, 400), "mixed"),
    "bell": (lambda z: z - 0.01 * bell(z, 0.8, 0.025), "mixed"),
    "narrow bell": (lambda z: z + z * z - 1e-5 * bell(z, 0.611, 1e-5), "mixed"),
}


def traced(formula):
    class Own(Cost):
        name = "own"

        def cost(self, level, items):
            return items.uncontrolled * (formula(np.log(items.uncontrolled / level)) - formula(0.0))

    return trace(Own(), Items("traffic", FULL, FULL * np.exp(-REACH), None), REACH)


def plain(formula, efforts):
    return FULL * (formula(efforts) - formula(0.0))


def dense(low, high):
    """Efforts that crowd around each narrow feature above."""
    offsets = np.geomspace(1e-8, 0.1, 400)
    near = np.add.outer([0.317, 0.713, 0.611, 0.6, 0.52], np.r_[-offsets, offsets]).ravel()
    kinks = np.r_[0.4, 0.9, -np.log(SHARES)]
    return np.clip(np.r_[np.linspace(0, 1.7, 20001), near, kinks][:, None], low, high)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_shape_and_the_values(name):
    formula, shape = FORMULAS[name]
    curve = traced(formula)
    assert shape_of(curve, REACH) == shape
    assert not fails_to_rise(curve, REACH).any()
    for efforts in dense(0, REACH)[::97]:
        assert curve.at(efforts) == pytest.approx(plain(formula, efforts), rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("name", FORMULAS)
def test_enclosures_hold_every_point(name):
    random, curve = np.random.default_rng(1), traced(FORMULAS[name][0])
    items = random.integers(3, size=500)
    low = random.uniform(0, 1, 500)
    high = low + 10 ** random.uniform(-6, -1, 500)
    curve = curve.take(items)
    ranges = enclose(curve, low, high)
    for share in random.uniform(size=20):
        exact = curve.derivatives(low + share * (high - low))
        for interval, values in zip(ranges[:3], exact, strict=True):
            rounding = 1e-8 * (1 + np.abs(values))
            assert (
                (interval.low <= values + rounding) & (values - rounding <= interval.high)
            ).all()


@pytest.mark.parametrize("name", FORMULAS)
def test_minima_are_valid_and_tight(name):
    formula, shape = FORMULAS[name]
    random, curve = np.random.default_rng(2), traced(formula)
    for trial in range(6):
        benefit = FULL * random.lognormal(0.7, 0.8, 3)
        low, high = (
            np.sort(random.uniform(0, REACH, (2, 3)), axis=0) if trial % 2 else (0 * REACH, REACH)
        )
        efforts = dense(low, high)
        least = (1.3 * plain(formula, efforts) - benefit * efforts).min(axis=0)
        for claimed in {shape, "mixed"}:
            found = enclose_minima(
                curve, claimed, 1.3, benefit, low, high, random.uniform(low, high)
            )
            assert (found.low <= least + 1e-10).all()
            assert found.low == pytest.approx(least, abs=1e-5)
            assert found.high == pytest.approx(found.low, abs=1e-8)


def test_a_bound_stays_valid_when_the_work_runs_out(monkeypatch):
    monkeypatch.setattr(subdivision.Subdivision, "split", lambda self, cells, wanted: wanted)
    formula = FORMULAS["step"][0]
    efforts = dense(0, REACH)
    least = (plain(formula, efforts) - 3 * FULL * efforts).min(axis=0)
    found = enclose_minima(traced(formula), "mixed", 1.0, 3 * FULL, 0 * REACH, REACH, REACH)
    assert (found.low < least - 0.01).all()
    assert shape_of(traced(FORMULAS["cosh"][0]), REACH) == "mixed"


def test_a_shared_lever_costs_the_sum_of_its_items():
    owner, efforts = np.array([1, 0, 1]), np.array([0.3, 0.9])
    for formula, shape in ((lambda z: (z + FULL) ** 2, "convex"), FORMULAS["tiers in the share"]):
        shared = summed(traced(formula), owner, 2)
        expected = np.bincount(owner, plain(formula, efforts[owner]))
        assert shared.at(efforts) == pytest.approx(expected)
        assert shared.take(np.array([1, 1, 0])).at(efforts[[1, 1, 0]]) == pytest.approx(
            expected[[1, 1, 0]]
        )
        assert shape_of(shared, np.ones(2)) == shape


def test_a_narrow_fall_is_found():
    assert fails_to_rise(traced(lambda z: z - 1e-3 * bell(z, 0.611, 1e-4)), REACH).all()


def test_abs_sees_a_narrow_change_of_sign():
    with pytest.raises(EpicordonError, match="changes sign"):
        traced(lambda z: abs(z - 2 * bell(z, 0.611, 1e-4)))
    curve = traced(lambda z: abs(0.1 * bell(z, 0.611, 0.01) - z - 1))
    assert curve.at(REACH) == pytest.approx(FULL * REACH)


@pytest.mark.parametrize(
    ("formula", "cure", "other"),
    [
        (lambda z: np.maximum(z, 2 * z - 1), "shape: linear", "`by`"),
        (lambda z: np.where(z > 0, 1 + z, 0), "shape: linear.*fixed_cost", "`by`"),
        (lambda z: z + np.sign(z), "fixed_cost", "shape: linear"),
        (lambda z: 1 + z if z else z, "fixed_cost", "shape: linear"),
        (lambda z: z * np.sum(z), "`by`", "fixed_cost"),
        (lambda z: z * z.mean(), "`by`", "fixed_cost"),
    ],
)
def test_a_refusal_points_to_the_setting_that_fits(formula, cure, other):
    with pytest.raises(EpicordonError, match=cure) as error:
        traced(formula)
    assert other not in str(error.value)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_pieces_make_up_the_convex_envelope(name):
    formula, shape = FORMULAS[name]
    low = np.array([0, 0.2, 0.1])
    pieces, efforts = convex_envelope(traced(formula), shape, low, REACH), dense(low, REACH)
    assert pieces.total(pieces.low) == pytest.approx(low)
    assert pieces.total(pieces.high) == pytest.approx(REACH)
    for rate in (0.3, 1.1, 2.4, 3.3, 8):
        # A curve and its envelope have the same least net cost at every price.
        benefit = (rate * FULL)[pieces.owner]
        least = enclose_minima(
            pieces.curve, "convex", 1, benefit, pieces.low, pieces.high, pieces.low
        )
        expected = (plain(formula, efforts) - rate * FULL * efforts).min(axis=0)
        assert pieces.total(least.high) / FULL == pytest.approx(expected / FULL, abs=1e-3)
