"""A cost as a function of effort, one function for each item.

A curve gives exact derivatives to the native solver and its structure to cvxpy. Each term is zero
at zero effort and is computed without cancellation, so that a tiny effort has an accurate cost.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from epicordon.base.arrays import Floats, Indices, sum_by

# One number for all items, or one each.
Values = Any
# A function's value, first derivative and second derivative.
Derivatives = tuple[Values, Values, Values]


class Monomial(NamedTuple):
    """scale · exp(rate · effort), which is a power of the level."""

    scale: Values
    rate: Values


@dataclass(frozen=True, eq=False)
class _PerItem:
    def take(self, rows: Indices) -> Self:
        """The same function for some of the items."""

        def subset(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(subset, value))
            if isinstance(value, _PerItem):
                return value.take(rows)
            return value[rows] if np.ndim(value) else value

        return replace(self, **{f.name: subset(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Term(_PerItem):
    """scale · f(effort), where f(0) = 0."""

    scale: Values

    def derivatives(self, effort: Floats) -> Derivatives:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Exponential(Term):
    """f = exp(rate · effort) − 1."""

    rate: Values

    def derivatives(self, effort: Floats) -> Derivatives:
        exponent = self.rate * effort
        slope = self.scale * self.rate * np.exp(exponent)
        return self.scale * np.expm1(exponent), slope, slope * self.rate


@dataclass(frozen=True, eq=False)
class Power(Term):
    """f = inner^exponent, less its value at zero effort."""

    inner: "Curve"
    exponent: Values

    def derivatives(self, effort: Floats) -> Derivatives:
        rise, slope, curvature = self.inner.derivatives(effort)
        start, exponent = self.inner.constant, self.exponent
        base = start + rise
        # Rounding can carry a base that ends at zero just past it.
        base = np.where(np.abs(base) <= 1e-15 * np.abs(start), 0.0, base)
        value = np.where(
            np.abs(rise) < 0.5 * np.abs(start),
            np.power(start, exponent) * np.expm1(exponent * np.log1p(rise / start)),
            base**exponent - np.power(start, exponent),
        )
        first = exponent * base ** (exponent - 1)
        second = np.where(exponent == 1, 0.0, exponent * (exponent - 1) * base ** (exponent - 2))
        return _chain(self.scale, (value, first, second), slope, curvature)


@dataclass(frozen=True, eq=False)
class Logarithm(Term):
    """f = log(inner), less its value at zero effort."""

    inner: "Curve"

    def derivatives(self, effort: Floats) -> Derivatives:
        rise, slope, curvature = self.inner.derivatives(effort)
        first = 1 / (self.inner.constant + rise)
        value = np.log1p(np.maximum(rise / self.inner.constant, -1))
        return _chain(self.scale, (value, first, -(first**2)), slope, curvature)


@dataclass(frozen=True, eq=False)
class NestedExponential(Term):
    """f = exp(the rise of inner) − 1."""

    inner: "Curve"

    def derivatives(self, effort: Floats) -> Derivatives:
        rise, slope, curvature = self.inner.derivatives(effort)
        grown = np.exp(rise)
        return _chain(self.scale, (np.expm1(rise), grown, grown), slope, curvature)


@dataclass(frozen=True, eq=False)
class Product(Term):
    """f = the rise of left × the rise of right."""

    left: "Curve"
    right: "Curve"

    def derivatives(self, effort: Floats) -> Derivatives:
        u, du, ddu = self.left.derivatives(effort)
        v, dv, ddv = self.right.derivatives(effort)
        scale = self.scale
        return scale * u * v, scale * (du * v + u * dv), scale * (ddu * v + 2 * du * dv + u * ddv)


@dataclass(frozen=True, eq=False)
class Sum(Term):
    """f = the sum of the rises of several `parts`, all at the item's one effort."""

    parts: "Curve"
    sizes: Indices
    """How many parts each item has. An item's parts lie together, in the order of the items."""

    @property
    def owner(self) -> Indices:
        """The item that each part belongs to."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def take(self, rows: Indices) -> Self:
        sizes, ends = self.sizes[rows], np.cumsum(self.sizes)[rows]
        chosen = np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes)
        scale = self.scale[rows] if np.ndim(self.scale) else self.scale
        return replace(self, scale=scale, parts=self.parts.take(chosen), sizes=sizes)

    def derivatives(self, effort: Floats) -> Derivatives:
        owner = self.owner
        rise, slope, curvature = (
            self.scale * sum_by(owner, each, len(effort))
            for each in self.parts.derivatives(effort[owner])
        )
        return rise, slope, curvature


def _chain(scale: Values, outer: Derivatives, slope: Values, curvature: Values) -> Derivatives:
    value, first, second = outer
    bend = np.where(curvature == 0, 0.0, first * curvature)
    return scale * value, scale * first * slope, scale * (second * slope**2 + bend)


@dataclass(frozen=True, eq=False)
class Curve(_PerItem):
    """constant + slope · effort + the sum of the terms."""

    constant: Values = 0.0
    slope: Values = 0.0
    terms: tuple[Term, ...] = ()

    def derivatives(self, effort: Floats) -> tuple[Floats, Floats, Floats]:
        """The rise above `constant`, with its first and second derivatives."""
        with np.errstate(all="ignore"):
            parts = [term.derivatives(effort) for term in self.terms]
        if not parts or np.any(self.slope):
            flat = np.zeros_like(effort)
            parts.append((self.slope * effort, self.slope + flat, flat))
        rise, slope, curvature = (sum(column[1:], column[0]) for column in zip(*parts, strict=True))
        return rise, slope, curvature

    def at(self, effort: Floats) -> Floats:
        """The value for each item."""
        return self.constant + self.derivatives(effort)[0]


def add(left: Curve, right: Curve) -> Curve:
    return Curve(left.constant + right.constant, left.slope + right.slope, left.terms + right.terms)


def scaled(curve: Curve, factor: Values) -> Curve:
    terms = tuple(replace(term, scale=term.scale * factor) for term in curve.terms)
    return Curve(
        curve.constant * factor, curve.slope * factor if np.any(curve.slope) else 0.0, terms
    )


def summed(curve: Curve, owner: Indices, count: int) -> Curve:
    """The curve of `count` shared levers. Item k takes the effort of lever owner[k]."""

    def total(values: Values) -> Floats:
        return sum_by(owner, np.broadcast_to(values, owner.shape), count)

    member = np.zeros(count, dtype=np.intp)
    member[owner] = np.arange(len(owner))
    terms: list[Term] = []
    unlike = []
    for term in curve.terms:
        form = replace(term, scale=1.0)
        if _alike(form, form.take(member[owner])):
            terms.append(replace(form.take(member), scale=total(term.scale)))
        else:
            unlike.append(term)
    if unlike:
        parts = Curve(terms=tuple(unlike)).take(np.argsort(owner, kind="stable"))
        terms.append(Sum(1.0, parts, np.bincount(owner, minlength=count)))
    constant, slope = (total(x) if np.any(x) else 0.0 for x in (curve.constant, curve.slope))
    return Curve(constant, slope, tuple(terms))


def _alike(one: Any, other: Any) -> bool:
    """Whether two records of one formula hold the same numbers."""
    if isinstance(one, _PerItem):
        return all(_alike(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    if isinstance(one, tuple):
        return all(map(_alike, one, other))
    return np.array_equal(one, other)


def multiply(left: Curve, right: Curve) -> Curve:
    for one, other in ((left, right), (right, left)):
        if not one.terms and not np.any(one.slope):
            return scaled(other, one.constant)
    for one, other in ((left, right), (right, left)):
        factor, summands = _as_monomial(one), _as_monomials(other)
        if factor and summands:
            return of_monomials(*((factor.scale * s, factor.rate + r) for s, r in summands))
    cross = Curve(-left.constant * right.constant, terms=(Product(1.0, left, right),))
    return add(add(scaled(left, right.constant), scaled(right, left.constant)), cross)


def power(base: Curve, exponent: Curve) -> Curve:
    if exponent.terms or np.any(exponent.slope):
        return exp(multiply(exponent, log(base)))
    degree = np.asarray(exponent.constant, dtype=float)[()]
    if np.all(degree == 1):
        return base
    start = np.power(base.constant, degree)
    if monomial := _as_monomial(base):
        return of_monomials((start, monomial.rate * degree))
    constant = not base.terms and not np.any(base.slope)
    return Curve(start, terms=() if constant else (Power(1.0, base, degree),))


def log(curve: Curve) -> Curve:
    if monomial := _as_monomial(curve):
        return Curve(np.log(monomial.scale), monomial.rate)
    return Curve(np.log(curve.constant), terms=(Logarithm(1.0, curve),))


def exp(curve: Curve) -> Curve:
    start = np.exp(curve.constant)
    if curve.terms:
        return Curve(start, terms=(NestedExponential(start, curve),))
    return of_monomials((start, curve.slope))


def of_monomials(*monomials: tuple[Values, Values]) -> Curve:
    """The sum of scale · exp(rate · effort) over (scale, rate) pairs."""
    terms = tuple(Exponential(scale, rate) for scale, rate in monomials if np.any(rate))
    return Curve(sum(scale for scale, _ in monomials), terms=terms)


def _as_monomials(curve: Curve) -> list[Monomial] | None:
    found = [Monomial(t.scale, t.rate) for t in curve.terms if isinstance(t, Exponential)]
    if len(found) < len(curve.terms) or np.any(curve.slope):
        return None
    rest = curve.constant - sum(monomial.scale for monomial in found)
    return [*found, Monomial(rest, 0.0)] if np.any(rest) or not found else found


def _as_monomial(curve: Curve) -> Monomial | None:
    found = _as_monomials(curve)
    return found[0] if found and len(found) == 1 else None
