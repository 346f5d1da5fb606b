"""Record a plugin's NumPy formula as a `Curve`, by calling it with a stand-in for the level."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from epicordon.base.errors import EpicordonError
from epicordon.numerics import curve
from epicordon.numerics.curve import Curve

_OPERATIONS: dict[np.ufunc, Callable[..., Curve]] = {
    np.add: curve.add,
    np.subtract: lambda a, b: curve.add(a, curve.scaled(b, -1.0)),
    np.multiply: curve.multiply,
    np.divide: lambda a, b: curve.multiply(a, curve.power(b, Curve(-1.0))),
    np.negative: lambda a: curve.scaled(a, -1.0),
    np.positive: lambda a: a,
    np.power: curve.power,
    np.float_power: curve.power,
    np.square: lambda a: curve.power(a, Curve(2.0)),
    np.sqrt: lambda a: curve.power(a, Curve(0.5)),
    np.cbrt: lambda a: curve.power(a, Curve(1 / 3)),
    np.reciprocal: lambda a: curve.power(a, Curve(-1.0)),
    np.exp: curve.exp,
    np.expm1: lambda a: curve.add(curve.exp(a), Curve(-1.0)),
    np.log: curve.log,
    np.log1p: lambda a: curve.log(curve.add(a, Curve(1.0))),
    np.log2: lambda a: curve.scaled(curve.log(a), 1 / np.log(2)),
    np.log10: lambda a: curve.scaled(curve.log(a), 1 / np.log(10)),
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
            _refuse(f"np.{ufunc.__name__}.{method}")
        if ufunc in (np.absolute, np.fabs):
            return Traced(self._absolute(), self._reach)
        if ufunc not in _OPERATIONS:
            _refuse(f"np.{ufunc.__name__}")
        return Traced(_OPERATIONS[ufunc](*map(self.as_curve, inputs)), self._reach)

    def __array_function__(self, function: Callable[..., Any], *_: Any) -> NoReturn:
        _refuse(f"np.{function.__name__}")

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _refuse("a conversion to an array")

    def __float__(self) -> NoReturn:
        _refuse("float() or the math module")

    def __getitem__(self, _: Any) -> NoReturn:
        _refuse("indexing or a loop")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        _refuse(f".{name}")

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
        samples = np.array([self.recorded.at(s * self._reach) for s in np.linspace(0, 1, 9)])
        rounding = 1e-12 * np.abs(samples).max(axis=0)
        negative, positive = (samples < -rounding).any(axis=0), (samples > rounding).any(axis=0)
        if (negative & positive).any():
            _refuse("abs() of something that changes sign")
        return curve.scaled(self.recorded, np.where(negative, -1.0, 1.0))


def _refuse(what: str) -> NoReturn:
    raise EpicordonError(
        f"A cost cannot apply {what} to the level, since it must be smooth and act on each item "
        "alone. Use + - * / **, abs, np.sqrt, np.exp and np.log, or the `table` cost."
    )
