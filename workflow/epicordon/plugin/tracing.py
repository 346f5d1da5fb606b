"""Record a plugin's NumPy formula as a `Curve`, by calling it with a stand-in for the level."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from epicordon.base.errors import EpicordonError
from epicordon.numerics import algebra, curve
from epicordon.numerics.curve import Curve
from epicordon.numerics.enclosure import enclose
from epicordon.numerics.piecewise import interpolate
from epicordon.numerics.subdivision import never_negative

_OPERATIONS: dict[np.ufunc, Callable[..., Curve]] = {
    np.add: curve.add,
    np.subtract: lambda a, b: curve.add(a, curve.scaled(b, -1.0)),
    np.multiply: algebra.multiply,
    np.divide: lambda a, b: algebra.multiply(a, algebra.power(b, Curve(-1.0))),
    np.negative: lambda a: curve.scaled(a, -1.0),
    np.positive: lambda a: a,
    np.power: algebra.power,
    np.float_power: algebra.power,
    np.square: lambda a: algebra.power(a, Curve(2.0)),
    np.sqrt: lambda a: algebra.power(a, Curve(0.5)),
    np.cbrt: lambda a: algebra.power(a, Curve(1 / 3)),
    np.reciprocal: lambda a: algebra.power(a, Curve(-1.0)),
    np.exp: algebra.exp,
    np.expm1: lambda a: curve.add(algebra.exp(a), Curve(-1.0)),
    np.log: algebra.log,
    np.log1p: lambda a: algebra.log(curve.add(a, Curve(1.0))),
    np.log2: lambda a: curve.scaled(algebra.log(a), 1 / np.log(2)),
    np.log10: lambda a: curve.scaled(algebra.log(a), 1 / np.log(10)),
}

_SMOOTH = "Use + - * / **, abs, np.sqrt, np.exp, np.log and np.interp, or the `table` cost."
_TIERS = "For a price in tiers, use the `table` cost with `shape: linear`, or np.interp."
_FEE = "For a fee that is paid once an item is touched, set `fixed_cost` beside `cost`."
_ACROSS_ITEMS = (
    "It must price each item alone. To decide for a whole airport or region at once, set `by` or "
    "`group` beside `cost`."
)
# What a plugin's author most likely wanted, by the name of the function that was refused.
_CURES = {
    _TIERS: {"maximum", "minimum", "fmax", "fmin", "clip", "digitize", "searchsorted"},
    _FEE: {"sign", "heaviside", "equal", "not_equal", "isclose", "count_nonzero", "nonzero"},
    f"{_TIERS} {_FEE}": {
        *("less", "less_equal", "greater", "greater_equal"),
        *("where", "select", "piecewise", "floor", "ceil"),
    },
    _ACROSS_ITEMS: {
        *("sum", "nansum", "cumsum", "prod", "mean", "average", "median", "max", "min", "amax"),
        *("amin", "any", "all", "dot", "matmul", "inner", "einsum", "bincount", "norm", "groupby"),
    },
}


class Traced(NDArrayOperatorsMixin):
    """Behaves as an array of levels under arithmetic, and remembers what was done to it."""

    # Makes a pandas Series hand its operators over.
    __pandas_priority__ = 5000

    def __init__(self, recorded: Curve, reach: np.ndarray) -> None:
        self.recorded, self._reach = recorded, reach

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # `cost += ...` passes itself as `out`. Returning a new object serves as well.
        if method != "__call__" or set(options) - {"out"}:
            _refuse(f"np.{ufunc.__name__}.{method}", _ACROSS_ITEMS)
        if ufunc in (np.absolute, np.fabs):
            return Traced(self._absolute(), self._reach)
        if ufunc not in _OPERATIONS:
            _refuse_call("np.", ufunc.__name__)
        return Traced(_OPERATIONS[ufunc](*map(self.as_curve, inputs)), self._reach)

    def __array_function__(
        self, function: Callable[..., Any], _: Any, inputs: Any, options: Any
    ) -> Any:
        if function is np.interp and len(inputs) == 3 and not options:
            return Traced(self._interpolated(*inputs[1:]), self._reach)
        _refuse_call("np.", function.__name__)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _refuse("a conversion to an array")

    def __float__(self) -> NoReturn:
        _refuse("float() or the math module")

    def __getitem__(self, _: Any) -> NoReturn:
        _refuse("indexing or a loop", _ACROSS_ITEMS)

    def __bool__(self) -> NoReturn:
        _refuse("`if`", _FEE)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        _refuse_call(".", name)

    def as_curve(self, operand: Any) -> Curve:
        """A traced value or plain numbers, as a curve."""
        if isinstance(operand, Traced):
            return operand.recorded
        numbers = np.asarray(operand, dtype=float)
        if numbers.shape not in ((), self._reach.shape):
            raise EpicordonError(
                f"The cost has the wrong shape: {numbers.shape}, for {len(self._reach)} items. "
                "Use single numbers, or arrays with one value for each item."
            )
        return Curve(numbers[()])

    def _absolute(self) -> Curve:
        samples = np.array([self.recorded.at(share * self._reach) for share in (0, 0.4, 1)])
        extreme = np.take_along_axis(samples, np.abs(samples).argmax(axis=0)[None], 0)[0]
        result = curve.scaled(self.recorded, np.where(extreme < 0, -1.0, 1.0))
        sign = never_negative(result, 0, self._reach, 1e-12 * np.abs(extreme), stop_if_refuted=True)
        if sign.unproven.any():
            doubt = "changes" if sign.refuted.any() else "may change"
            _refuse(f"abs() of something that {doubt} sign", _TIERS)
        return result

    def _interpolated(self, knots: Any, heights: Any) -> Curve:
        knots, heights = np.asarray(knots, dtype=float), np.asarray(heights, dtype=float)
        paired = knots.ndim == 1 and len(knots) > 1 and knots.shape == heights.shape
        if not (paired and np.isfinite(knots + heights).all() and (np.diff(knots) > 0).all()):
            raise EpicordonError(
                "np.interp needs two lists of finite numbers, of one length, the first increasing."
            )
        # np.interp is flat beyond its points. That adds a kink, so it is added only if needed.
        used = enclose(self.recorded, np.zeros(len(self._reach)), self._reach).value
        if used.low.min() < knots[0] - 1e-9 * abs(knots[0]):
            knots, heights = np.r_[2 * knots[0] - knots[-1], knots], np.r_[heights[0], heights]
        if used.high.max() > knots[-1] + 1e-9 * abs(knots[-1]):
            knots, heights = np.r_[knots, 2 * knots[-1] - knots[0]], np.r_[heights, heights[-1]]
        return interpolate(self.recorded, knots, heights)


def _refuse_call(prefix: str, name: str) -> NoReturn:
    _refuse(prefix + name, next((cure for cure, names in _CURES.items() if name in names), _SMOOTH))


def _refuse(what: str, cure: str = _SMOOTH) -> NoReturn:
    raise EpicordonError(f"A cost cannot apply {what} to the level. {cure}")
