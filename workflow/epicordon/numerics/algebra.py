"""Products, powers, logarithms and exponentials of curves, in closed form where there is one."""

from typing import NamedTuple

import numpy as np

from epicordon.numerics.curve import (
    ROUNDING,
    Curve,
    Exponential,
    Logarithm,
    NestedExponential,
    Power,
    Product,
    Values,
    of_monomials,
    scaled,
)


class Monomial(NamedTuple):
    """scale · exp(rate · effort), which is a power of the level."""

    scale: Values
    rate: Values


def multiply(left: Curve, right: Curve) -> Curve:
    for one, other in ((left, right), (right, left)):
        if not one.terms and not np.any(one.slope):
            return scaled(other, one.constant)
    for one, other in ((left, right), (right, left)):
        factor, summands = _as_monomial(one), _as_monomials(other)
        if factor and summands:
            return of_monomials(*((factor.scale * s, factor.rate + r) for s, r in summands))
    return Curve(left.constant * right.constant, terms=(Product(1.0, left, right),), rest=0.0)


def power(base: Curve, exponent: Curve) -> Curve:
    if exponent.terms or np.any(exponent.slope):
        return exp(multiply(exponent, log(base)))
    degree = np.asarray(exponent.constant, dtype=float)[()]
    if np.all(degree == 1):
        return base
    start = np.power(base.constant, degree)
    if monomial := _as_monomial(base):
        return of_monomials((start, monomial.rate * degree))
    if not base.terms and not np.any(base.slope):
        return Curve(start)
    return Curve(start, terms=(Power(1.0, base, degree),), rest=0.0)


def log(curve: Curve) -> Curve:
    if monomial := _as_monomial(curve):
        start = np.log(monomial.scale)
        return Curve(np.where(np.abs(start) < ROUNDING, 0.0, start)[()], monomial.rate)
    return Curve(np.log(curve.constant), terms=(Logarithm(1.0, curve),), rest=0.0)


def exp(curve: Curve) -> Curve:
    start = np.exp(curve.constant)
    # A start that underflows would lose the term, and one that is tiny lets its rise overflow.
    if curve.terms or np.any(curve.constant < -100):
        return Curve(start, terms=(NestedExponential(1.0, curve),), rest=0.0)
    return of_monomials((start, curve.slope))


def _as_monomials(curve: Curve) -> list[Monomial] | None:
    found = [Monomial(t.scale, t.rate) for t in curve.terms if isinstance(t, Exponential)]
    if len(found) < len(curve.terms) or np.any(curve.slope):
        return None
    rest = curve.offset
    return [*found, Monomial(rest, 0.0)] if np.any(rest) or not found else found


def _as_monomial(curve: Curve) -> Monomial | None:
    found = _as_monomials(curve)
    return found[0] if found and len(found) == 1 else None
