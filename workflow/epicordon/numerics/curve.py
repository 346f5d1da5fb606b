"""A cost as a function of effort, one function for each item.

A curve gives exact derivatives to the native solver and its structure to cvxpy. Each term is zero
at zero effort and is computed without cancellation, so that a tiny effort has an accurate cost.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from epicordon.base.arrays import Floats, Indices, sum_by

# One number for all items, or one each.
Values = Any
# A function's value, first derivative and second derivative.
Derivatives = tuple[Values, Values, Values]

ROUNDING = 5e-16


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
    """scale · (f(effort) − f(0)), which is called its rise."""

    scale: Values

    @property
    def start(self) -> Values:
        """scale · f(0)."""
        return 0.0

    def derivatives(self, effort: Floats) -> Derivatives:
        """The rise, with its first and second derivatives."""
        raise NotImplementedError

    def rise(self, effort: Floats) -> Values:
        return self.derivatives(effort)[0]

    def whole(self, effort: Floats) -> Values:
        """scale · f(effort). It stays accurate where f is far smaller than f(0)."""
        return self.start + self.rise(effort)


@dataclass(frozen=True, eq=False)
class Exponential(Term):
    """f = exp(rate · effort)."""

    rate: Values

    @property
    def start(self) -> Values:
        return self.scale

    def derivatives(self, effort: Floats) -> Derivatives:
        exponent = self.rate * effort
        slope = self.scale * self.rate * np.exp(exponent)
        return self.scale * np.expm1(exponent), slope, slope * self.rate

    def rise(self, effort: Floats) -> Values:
        return self.scale * np.expm1(self.rate * effort)

    def whole(self, effort: Floats) -> Values:
        return self.scale * np.exp(self.rate * effort)


@dataclass(frozen=True, eq=False)
class Composed(Term):
    """f = outer(inner(effort))."""

    inner: "Curve"

    @property
    def start(self) -> Values:
        return self.scale * self.outer(self.inner.constant)[0]

    def outer(self, value: Values) -> Derivatives:
        """The outer function, with its first and second derivatives."""
        raise NotImplementedError

    def outer_rise(self, start: Values, rise: Values) -> Values:
        """outer(start + rise) − outer(start) where the rise is small, and NaN elsewhere."""
        raise NotImplementedError

    def derivatives(self, effort: Floats) -> Derivatives:
        rise, slope, curvature = self.inner.derivatives(effort)
        start = self.inner.constant
        value, first, second = self.outer(self.inner.value(effort, rise))
        near = self.outer_rise(start, rise)
        value = np.where(np.isnan(near), value - self.outer(start)[0], near)
        bend = second * slope * slope + np.where(curvature == 0, 0.0, first * curvature)
        return self.scale * value, self.scale * first * slope, self.scale * bend

    def whole(self, effort: Floats) -> Values:
        return self.scale * self.outer(self.inner.value(effort))[0]


@dataclass(frozen=True, eq=False)
class Power(Composed):
    """f = inner^exponent."""

    exponent: Values

    def outer(self, value: Values) -> Derivatives:
        p = self.exponent
        second = np.where(p == 1, 0.0, p * (p - 1) * np.power(value, p - 2))
        return np.power(value, p), p * np.power(value, p - 1), second

    def outer_rise(self, start: Values, rise: Values) -> Values:
        return np.power(start, self.exponent) * np.expm1(self.exponent * _log_ratio(start, rise))


@dataclass(frozen=True, eq=False)
class Logarithm(Composed):
    """f = log(inner)."""

    def outer(self, value: Values) -> Derivatives:
        first = np.divide(1, value)
        return np.log(value), first, -(first**2)

    def outer_rise(self, start: Values, rise: Values) -> Values:
        return _log_ratio(start, rise)


@dataclass(frozen=True, eq=False)
class NestedExponential(Composed):
    """f = exp(inner)."""

    def outer(self, value: Values) -> Derivatives:
        grown = np.exp(value)
        return grown, grown, grown

    def outer_rise(self, start: Values, rise: Values) -> Values:
        return np.where(np.abs(rise) < 1, np.exp(start) * np.expm1(rise), np.nan)


def _log_ratio(start: Values, rise: Values) -> Values:
    return np.where(np.abs(rise) < 0.5 * np.abs(start), np.log1p(rise / start), np.nan)


@dataclass(frozen=True, eq=False)
class Product(Term):
    """f = left × right."""

    left: "Curve"
    right: "Curve"

    @property
    def start(self) -> Values:
        return self.scale * self.left.constant * self.right.constant

    def derivatives(self, effort: Floats) -> Derivatives:
        left, right, scale = self.left, self.right, self.scale
        u_rise, du, ddu = left.derivatives(effort)
        v_rise, dv, ddv = right.derivatives(effort)
        u, v = left.value(effort, u_rise), right.value(effort, v_rise)
        near = np.abs(v_rise) <= np.abs(right.constant)
        near &= np.abs(u_rise) <= np.abs(left.constant)
        start = left.constant * right.constant
        rise = np.where(near, u_rise * v + left.constant * v_rise, u * v - start)
        return scale * rise, scale * (du * v + u * dv), scale * (ddu * v + 2 * du * dv + u * ddv)

    def whole(self, effort: Floats) -> Values:
        return self.scale * self.left.value(effort) * self.right.value(effort)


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


@dataclass(frozen=True, eq=False)
class Curve(_PerItem):
    """constant + slope · effort + the sum of the terms' rises."""

    constant: Values = 0.0
    slope: Values = 0.0
    terms: tuple[Term, ...] = ()
    rest: Values = None
    """constant − Σ scale · f(0), if it is known better than that subtraction would give it."""

    @property
    def offset(self) -> Values:
        """What must be added to slope · effort and the terms' whole values."""
        if self.rest is not None:
            return self.rest
        return self.constant - sum(term.start for term in self.terms)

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
        with np.errstate(all="ignore"):
            rises = [term.rise(effort) for term in self.terms]
        if not rises or np.any(self.slope):
            rises.append(self.slope * effort)
        return self.constant + sum(rises[1:], rises[0])

    def value(self, effort: Floats, rise: Floats | None = None) -> Floats:
        """`at`, for a part of a formula: accurate also where the rise all but cancels the start."""
        value = self.at(effort) if rise is None else self.constant + rise
        cancelled = np.abs(value) < 1e-3 * np.abs(self.constant)
        if not cancelled.any():
            return value
        parts = [self.offset, self.slope * effort, *(term.whole(effort) for term in self.terms)]
        return np.where(cancelled, _total(parts), value)


def _total(parts: list[Values]) -> Values:
    """The sum, or exactly zero if only rounding is left, whose root might not be a number."""
    total = sum(parts)
    return np.where(np.abs(total) < ROUNDING * sum(map(np.abs, parts)), 0.0, total)[()]


def add(left: Curve, right: Curve) -> Curve:
    constant = _total([left.constant, right.constant])
    rest = _total([left.offset, right.offset])
    return Curve(constant, left.slope + right.slope, left.terms + right.terms, rest)


def scaled(curve: Curve, factor: Values) -> Curve:
    terms = tuple(replace(term, scale=term.scale * factor) for term in curve.terms)
    slope = curve.slope * factor if np.any(curve.slope) else 0.0
    rest = curve.rest * factor if np.any(curve.rest) else curve.rest
    return Curve(curve.constant * factor, slope, terms, rest)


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
    return one is other or np.allclose(one, other, rtol=4 * ROUNDING, atol=0)


def of_monomials(*monomials: tuple[Values, Values]) -> Curve:
    """The sum of scale · exp(rate · effort) over (scale, rate) pairs."""
    terms = tuple(Exponential(scale, rate) for scale, rate in monomials if np.any(rate))
    rest = sum(scale for scale, rate in monomials if not np.any(rate))
    return Curve(sum(scale for scale, _ in monomials), terms=terms, rest=rest)
