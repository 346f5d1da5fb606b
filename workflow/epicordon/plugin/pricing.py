"""Call a cost plugin, and refuse a result that no solver could make sense of."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError
from epicordon.base.schema import Column
from epicordon.numerics.curve import Curve, of_monomials
from epicordon.numerics.shape import fails_to_rise
from epicordon.plugin.cost import Cost, Items
from epicordon.plugin.tracing import Traced


def with_columns(cost: Cost, values_of: Callable[[str, Column], Floats]) -> Cost:
    """The cost with each `{column: NAME}` parameter replaced by `values_of(key, column)`."""
    arrays = {key: values_of(key, value) for key, value in cost if isinstance(value, Column)}
    return cost.model_copy(update=arrays)


def trace(cost: Cost, items: Items, reach: Floats) -> Curve:
    """The plugin's formula as a function of effort."""
    if items.resource == "correction":
        level = Traced(Curve(items.uncontrolled, 1.0), reach)
    else:
        level = Traced(of_monomials((items.uncontrolled, -1.0)), reach)
    with np.errstate(all="ignore"):
        result: Any = cost.cost(level, items)
    if not isinstance(result, Traced):
        raise EpicordonError(
            f"The cost {cost.name!r} returned the wrong shape: a {type(result).__name__} that does "
            "not depend on `level`. Return one formula in `level`, for all items at once."
        )
    return result.recorded


def vetted(curve: Curve, reach: Floats, refuse: Callable[[Mask, str], None]) -> Curve:
    """The curve with exactly no cost at no effort. `refuse` is given the items with each fault."""
    refuse(
        fails_to_rise(curve, reach),
        "falls or is not a number between the uncontrolled level and the limit. "
        "A cost must rise with effort: check its sign and its parameters.",
    )
    rise = curve.derivatives(reach)[0]
    rounding = 1e-9 * (rise + sum(np.abs(term.scale) for term in curve.terms))
    refuse(
        ~(np.abs(curve.constant) <= rounding),
        "is not zero when nothing is done. Subtract its value at the uncontrolled level.",
    )
    return replace(curve, constant=0.0)
