"""Newton's equations at an iterate, with each private effort eliminated in closed form.

Each effort k obeys  S_k Δx_k = Δ(benefit_k) + g_k.  The stiffness S is the priced curvature of its
cost plus the barrier terms of its box, and the push g is what would move it at constant benefit.
Let v = Δπ/π, and let a be v less the fall in the logarithm of the row's terms, from its own lever
and from t. A term's flow q then changes by θq (Δy_j − Δy_i + a_i − A Δx) − (1 − θ) g, where
θ = S / (q + S) for the term's own lever. What remains is a system in Δy, a and the shared Δx, with
a border for Δt and each Δμ.
"""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats
from epicordon.numerics.curve import Values
from epicordon.program.effects import Efforts
from epicordon.solvers.interior.iterate import Iterate
from epicordon.solvers.interior.linear import LinearSolver
from epicordon.solvers.interior.reduced import ReducedSystem, SharedPart
from epicordon.solvers.interior.structure import Role

# Proximal terms, relative to a row's own flow. They bound the condition number where a cost has
# no curvature or all efforts are at their bounds, and do not move the optimum.
_LEAST_STIFFNESS = 1e-8
_LEAST_SLACKNESS = 1e-10
# A row's residual alone may ask for its π to change by at most this factor. The damping that this
# takes fades with the residual.
_MOST_CHANGE = 20.0
_OF_ROWS: tuple[Role, ...] = ("row", "drain")


@dataclass(frozen=True, eq=False)
class Step:
    """A direction. Slacks and multipliers change by these shares of their values."""

    log_vector: Floats
    value: float
    slack: Floats
    multiplier: Floats
    exponent: Floats
    """The change in log F for each term."""

    def scaled(self, length: float) -> "Step":
        return self if length == 1 else Step(*(length * part for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class _Load:
    """The right-hand side of the full equations. An unused part is 0."""

    term: Values = 0.0
    row: Values = 0.0
    drain: Values = 0.0
    shared: Values = 0.0
    """These four are the pushes on the levers of each role."""
    residual: Values = 0.0
    """Of each row, times its π."""
    shift: Values = 0.0
    """The fall in the logarithm of each row's terms that t brings."""


class Newton:
    """Factorised once for an iterate, then solved for the predictor and for the corrector."""

    def __init__(self, point: Iterate, solver: LinearSolver) -> None:
        self._point, self._solver = point, solver
        layout = self._layout = point.layout
        table = layout.program.table
        self._pattern = pattern = table.pattern
        flow, weights = point.flow, point.weights

        benefits, stiffness = point.benefits, point.stiffness

        coupling, slackness = flow, point.products[layout.rows].copy()
        if layout.own_terms:
            block = layout.private["term"]
            self._compliance = 1 / (benefits[block.name] + stiffness[block.name])
            self._give = benefits[block.name] * self._compliance
            coupling = flow.copy()
            coupling[block.where] = stiffness[block.name] * self._give
            slackness += layout.own_terms.inflow(self._give * benefits[block.name])

        scale = point.inflow + 1e-3 * weights * layout.row_unit
        self._row_compliance = self._compliance_of("row", stiffness, scale)
        self._drain_compliance = self._compliance_of("drain", stiffness, weights**2 / scale)
        slackness += np.abs(weights * point.row_room - point.products[layout.rows]) / _MOST_CHANGE
        self._acts_on_rows = not layout.private.keys().isdisjoint(_OF_ROWS)
        self._nothing = np.zeros(pattern.size)
        coupled = pattern.inflow(coupling)
        slackness += weights**2 * self._drain_compliance + _LEAST_SLACKNESS * scale
        self._total = slackness + coupled
        # Eliminating a row's lever divides by this, which may pass through zero. A nudge to its
        # stiffness steps over that.
        near_zero = np.abs(1 - self._total * self._row_compliance) < 1e-4
        self._row_compliance = self._row_compliance * np.where(near_zero, 0.999, 1.0)
        self._pivot = 1 - self._total * self._row_compliance
        diagonal = (slackness + coupled * self._total * self._row_compliance) / self._pivot

        # The loads of a unit change in t and in each μ.
        self._unit_loads = [_Load(residual=table.mass * weights, shift=table.divided)]
        for covered in layout.covers:
            slopes = compress(point.slopes.items(), covered)
            self._unit_loads.append(self._load({name: -slope for name, slope in slopes}))
        border = np.array([self._condense(load) for load in self._unit_loads])
        corner = np.array([self._border_rows(load) for load in self._unit_loads]).T
        corner[1:, 1:] -= np.diag(point.slack[layout.money] / point.multiplier[layout.money])
        border_scale = np.append(layout.program.unit, point.multiplier[layout.money])
        shared = self._shared_part(coupling, stiffness, scale)
        solver.prepare(
            ReducedSystem(pattern, coupling, diagonal, shared, -border, corner, scale, border_scale)
        )

    def step(self, aim: Floats | None = None, bend: Step | None = None) -> Step:
        """The step to slack × multiplier = `aim` (None for zero).

        `bend` is an earlier step, whose second-order effect on the constraints is allowed for.
        """
        point, layout = self._point, self._layout
        residual = point.weights * point.row_room
        room, pushes = point.room, point.pulls
        if aim is not None:
            wanted = aim / point.slack
            box = layout.split(wanted[layout.lower] - wanted[layout.upper])
            pushes = {name: pull + box[name] for name, pull in pushes.items()}
            residual = residual - aim[layout.rows]
            room = room - aim[layout.money] / point.multiplier[layout.money]
        if bend is not None:
            bent = np.square(bend.exponent)
            residual = residual - self._pattern.inflow(np.multiply(bent, point.flow, out=bent)) / 2
            del bent
            moves = layout.split(bend.slack[layout.lower] * point.slack[layout.lower])
            room = room - layout.covers @ [point.curvatures[n] @ moves[n] ** 2 / 2 for n in moves]

        load = replace(self._load(pushes), residual=residual)
        right = self._condense(load)
        right[: len(residual)] -= point.imbalance
        border_right = np.append(point.stakes.sum() - 1, room) - self._border_rows(load)
        solution, border = self._solver.solve(right, border_right, roughly=aim is None)

        price_changes = border[1:] @ layout.covers
        pushes = {
            name: push - change * point.slopes[name]
            for (name, push), change in zip(pushes.items(), price_changes, strict=True)
        }
        of_value = self._unit_loads[0]
        residual = residual + border[0] * of_value.residual
        load = replace(self._load(pushes), residual=residual, shift=border[0] * of_value.shift)
        return self._expand(load, solution, border, aim)

    def _expand(self, load: _Load, solution: Floats, border: Floats, aim: Floats | None) -> Step:
        point, layout, pattern = self._point, self._layout, self._pattern
        log_vector, combined, shared_moves = np.split(solution, [pattern.size, 2 * pattern.size])
        slack = np.empty_like(point.slack)
        moves = layout.split(slack[layout.lower])
        exponent = log_vector.take(pattern.columns)
        if shared := layout.shared:
            exponent -= shared.effect.scales @ shared_moves
            drained = point.weights * (shared.effect.drains @ shared_moves)
            load = replace(load, residual=load.residual + drained)
            for name, part in shared.parts.items():
                moves[name][:] = shared_moves[part]
        row_moves, drain_moves, weight_change = self._row_moves(load, combined)
        exponent += (combined - log_vector - weight_change).take(pattern.rows)
        if layout.own_terms:
            own = layout.private["term"]
            term_moves = exponent[own.where] + weight_change.take(layout.own_terms.rows)
            term_moves *= self._give
            np.add(term_moves, self._compliance * load.term, out=moves[own.name])
            exponent[own.where] -= moves[own.name]
        for role, found in zip(_OF_ROWS, (row_moves, drain_moves), strict=True):
            if block := layout.private.get(role):
                moves[block.name][:] = found[block.where]

        # Of each slack and its multiplier, one change is now known.
        np.negative(slack[layout.lower], out=slack[layout.upper])
        slack[layout.boxes] /= point.slack[layout.boxes]
        slack[layout.rows] = weight_change
        slack[layout.money] = border[1:] / point.multiplier[layout.money]
        # The two sum to aim / product − 1. For rows and money, the multiplier is the known one.
        multiplier = -1 - slack
        if aim is not None:
            multiplier += aim / point.products
        rest = slice(layout.boxes.stop, None)
        slack[rest], multiplier[rest] = multiplier[rest].copy(), slack[rest].copy()
        return Step(log_vector, border[0], slack, multiplier, exponent)

    def _residual(self, load: _Load) -> Floats:
        return load.residual + self._point.weights * self._drain_compliance * load.drain

    def _row_moves(self, load: _Load, combined: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The moves of the levers that scale and that drain rows, and v, given a."""
        if not self._acts_on_rows:
            return self._nothing, self._nothing, self._nothing + combined + load.shift
        shifted, push = combined + load.shift, self._residual(load) + load.row
        row_moves = self._row_compliance * (self._total * shifted + push) / self._pivot
        weight_change = (shifted + self._row_compliance * push) / self._pivot
        drain_moves = self._drain_compliance * (self._point.weights * weight_change + load.drain)
        return row_moves, drain_moves, weight_change

    def _inflow_change(self, load: _Load) -> Floats:
        """What a load does to the flow into each row, while a stays zero."""
        if not self._acts_on_rows:
            return load.residual + self._total * load.shift
        shift = load.shift + self._row_compliance * load.row
        return (self._residual(load) + self._total * shift) / self._pivot

    def _condense(self, load: _Load) -> Floats:
        """A load's right-hand side in the reduced system."""
        terms, relief = self._layout.own_terms, None
        parts = [np.zeros(self._pattern.size), self._inflow_change(load)]
        if terms and np.ndim(load.term):
            relief = self._give * load.term
            parts = [terms.imbalance(relief), terms.inflow(relief) + parts[1]]
        if shared := self._layout.shared:
            scales, drains = shared.by_lever
            push = load.shared + drains @ (self._point.weights * self._row_moves(load, 0.0)[2])
            if relief is not None:
                push -= scales @ self._layout.private["term"].spread(relief)
            parts.append(push)
        return np.concatenate(parts)

    def _border_rows(self, load: _Load) -> Floats:
        """What a load does to −Σ stakes and to each limited cost, while the unknowns stay zero."""
        row_moves, drain_moves, weight_change = self._row_moves(load, 0.0)
        term_moves = self._compliance * load.term if np.ndim(load.term) else 0.0
        of_value = self._unit_loads[0]
        effects = [-of_value.residual @ weight_change - of_value.shift @ self._inflow_change(load)]
        for unit in self._unit_loads[1:]:
            pairs = ((unit.term, term_moves), (unit.row, row_moves), (unit.drain, drain_moves))
            effects.append(-sum(a @ b for a, b in pairs if np.ndim(a) and np.ndim(b)))
        return np.array(effects)

    def _load(self, pushes: Efforts) -> _Load:
        layout = self._layout
        parts: dict[str, Values] = {
            role: pushes[block.name] if role == "term" else block.spread(pushes[block.name])
            for role, block in layout.private.items()
            if block.name in pushes
        }
        return _Load(**parts, shared=layout.shared.joined(pushes) if layout.shared else 0.0)

    def _compliance_of(self, role: Role, stiffness: Efforts, scale: Floats) -> Floats | float:
        if not (block := self._layout.private.get(role)):
            return 0.0
        return block.spread(1 / (stiffness[block.name] + _LEAST_STIFFNESS * scale[block.where]))

    def _shared_part(
        self, coupling: Floats, stiffness: Efforts, scale: Floats
    ) -> SharedPart | None:
        if not (shared := self._layout.shared):
            return None
        (scales, drains), weights = shared.by_lever, self._point.weights
        coupled = _columns_times(scales, coupling)
        cross, own = -(coupled @ shared.drive), coupled @ shared.effect.scales
        natural = own.diagonal()
        if drains.nnz:
            through_rows = _columns_times(drains, weights / self._pivot)
            cross -= sp.hstack([sp.csr_array(drains.shape), through_rows], format="csr")
            own -= _columns_times(through_rows, weights * self._row_compliance) @ drains.T
            natural += drains @ (weights**2 / scale)
        stiff = shared.joined(stiffness) + _LEAST_STIFFNESS * natural
        return SharedPart(cross, own + sp.diags_array(stiff), stiff + natural, shared.apart)


def _columns_times(matrix: sp.csr_array, factors: Floats) -> sp.csr_array:
    values = matrix.data * factors.take(matrix.indices)
    return sp.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
