"""Newton's equations at an iterate, with every effort eliminated in closed form.

Each effort k obeys  D_k Δx_k = Δ(benefit_k) + g_k.  The stiffness D is the priced curvature of its
cost plus the barrier terms of its box, and the push g is what would move it at constant benefit.
With v = Δπ/π and a = v − Δb, an edge's flow q changes by θq (Δy_j − Δy_i + a_i) − (1 − θ) g, where
θ = D / (q + D). What remains is a system in (Δy, a) with a border for Δt and each Δμ.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.model.problem import Efforts
from epicordon.numerics.curve import Values
from epicordon.solvers.interior.iterate import Iterate
from epicordon.solvers.interior.linear import LinearSolver, ReducedSystem

# Proximal terms, relative to a node's own flow. They bound the condition number where a cost has
# no curvature or all efforts are at their bounds, and do not move the optimum.
_LEAST_STIFFNESS = 1e-8
_LEAST_SLACKNESS = 1e-10


@dataclass(frozen=True, eq=False)
class Step:
    """A direction. Slacks and multipliers change by these shares of their values."""

    log_vector: Floats
    level: float
    slack: Floats
    multiplier: Floats
    exponent: Floats
    """The change in log F for each edge."""

    def scaled(self, length: float) -> "Step":
        return self if length == 1 else Step(*(length * part for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class _Load:
    """The right-hand side of the full equations, by edge and by node. An unused part is 0."""

    traffic: Values
    prevention: Values
    correction: Values
    rows: Values


class Newton:
    """Factorised once for an iterate, then solved for the predictor and for the corrector."""

    def __init__(self, point: Iterate, solver: LinearSolver) -> None:
        self._point, self._solver = point, solver
        layout = self._layout = point.layout
        program = layout.program
        edges, flow, weights = program.edges, point.flow, point.node_weights

        barrier = point.multiplier / point.slack
        box = layout.split(barrier[layout.lower] + barrier[layout.upper])
        benefits = program.benefits(flow, weights)
        stiffness, self._pull = {}, {}
        for name, price in zip(program.blocks, point.prices, strict=True):
            stiffness[name] = price * point.curvatures[name] + box[name]
            self._pull[name] = benefits[name] - price * point.slopes[name]

        self._compliance: Floats | float = 0.0
        self._give: Floats | float = 0.0
        coupling = flow
        if "traffic" in stiffness:
            compliance = 1 / (benefits["traffic"] + stiffness["traffic"])
            self._compliance = self._spread("traffic", compliance)
            self._give = flow * self._compliance
            coupling = flow.copy()
            coupling[program.cuttable] *= stiffness["traffic"] * compliance

        self._scale = scale = weights * (point.row_sums + 1e-3 * program.rate_unit)
        self._vaccine = self._node_compliance("prevention", stiffness, scale)
        self._antidote = self._node_compliance("correction", stiffness, weights**2 / scale)
        coupled = edges.inflow(coupling)
        slackness = edges.inflow(self._give * flow) + point.products[layout.nodes]
        slackness += weights**2 * self._antidote + _LEAST_SLACKNESS * scale
        self._total = slackness + coupled
        # Eliminating b divides by this, which may pass through zero. A nudge to D steps over it.
        near_zero = np.abs(1 - self._total * self._vaccine) < 1e-4
        self._vaccine = self._vaccine * np.where(near_zero, 0.999, 1.0)
        self._pivot = 1 - self._total * self._vaccine
        diagonal = (slackness + coupled * self._total * self._vaccine) / self._pivot

        # The loads of a unit change in t and in each μ.
        self._unit_loads = [_Load(0.0, 0.0, 0.0, weights)]
        for covered in layout.covers:
            slopes = compress(point.slopes.items(), covered)
            self._unit_loads.append(self._load({name: -slope for name, slope in slopes}, 0.0))
        border = np.array([self._condense(load) for load in self._unit_loads])
        corner = np.array([self._border_rows(load) for load in self._unit_loads]).T
        corner[1:, 1:] -= np.diag(1 / barrier[layout.money])
        border_scale = np.append(program.rate_unit, point.multiplier[layout.money])
        solver.prepare(ReducedSystem(coupling, diagonal, -border, corner, scale, border_scale))

    def step(self, aim: Floats | None = None, bend: Step | None = None) -> Step:
        """The step to slack × multiplier = `aim` (None for zero).

        `bend` is an earlier step, whose second-order effect on the constraints is allowed for.
        """
        point, layout = self._point, self._layout
        rows = point.node_weights * (point.level - point.row_rates)
        room, pushes = point.room, self._pull
        if aim is not None:
            wanted = aim / point.slack
            box = layout.split(wanted[layout.lower] - wanted[layout.upper])
            pushes = {name: pull + box[name] for name, pull in pushes.items()}
            rows = rows - aim[layout.nodes]
            room = room - aim[layout.money] / point.multiplier[layout.money]
        if bend is not None:
            rows = rows - layout.program.edges.inflow(point.flow * bend.exponent**2) / 2
            moves = layout.split(bend.slack[layout.lower] * point.slack[layout.lower])
            room = room - layout.covers @ [point.curvatures[n] @ moves[n] ** 2 / 2 for n in moves]

        load = self._load(pushes, rows)
        right = self._condense(load)
        right[: len(rows)] -= point.imbalance
        border_right = np.append(point.node_weights.sum() - 1, room) - self._border_rows(load)
        solution, border = self._solver.solve(right, border_right)

        price_changes = border[1:] @ layout.covers
        pushes = {
            name: push - change * point.slopes[name]
            for (name, push), change in zip(pushes.items(), price_changes, strict=True)
        }
        load = self._load(pushes, rows + point.node_weights * border[0])
        return self._expand(load, solution, border, aim)

    def _expand(self, load: _Load, solution: Floats, border: Floats, aim: Floats | None) -> Step:
        point, layout = self._point, self._layout
        program = layout.program
        log_vector, combined = solution.reshape(2, -1)
        vaccines, antidotes, weight_change = self._node_moves(load, combined)
        drive = log_vector.take(program.edges.sources)
        exponent = drive + (combined - log_vector - weight_change).take(program.edges.targets)
        drive += (combined - log_vector).take(program.edges.targets)
        cuts = self._give * drive
        cuts += self._compliance * load.traffic
        exponent -= cuts

        # Of each slack and its multiplier, one change is now known.
        slack = np.empty_like(point.slack)
        moves = layout.split(slack[layout.lower])
        by_node = {"prevention": vaccines, "correction": antidotes}
        for name, block in program.blocks.items():
            moves[name][:] = (
                by_node[name][block.where] if name in by_node else cuts[program.cuttable]
            )
        np.negative(slack[layout.lower], out=slack[layout.upper])
        slack[layout.boxes] /= point.slack[layout.boxes]
        slack[layout.nodes] = weight_change
        slack[layout.money] = border[1:] / point.multiplier[layout.money]
        # The two sum to aim / product − 1. For nodes and money, the multiplier is the known one.
        multiplier = -1 - slack
        if aim is not None:
            multiplier += aim / point.products
        rest = slice(layout.boxes.stop, None)
        slack[rest], multiplier[rest] = multiplier[rest].copy(), slack[rest].copy()
        return Step(log_vector, border[0], slack, multiplier, exponent)

    def _node_moves(self, load: _Load, combined: Floats | float) -> tuple[Floats, Floats, Floats]:
        """Δb, Δd and v, given a."""
        weights = self._point.node_weights
        rows = load.rows + weights * self._antidote * load.correction
        vaccines = self._vaccine * (self._total * combined + rows + load.prevention) / self._pivot
        weight_change = (combined + self._vaccine * (rows + load.prevention)) / self._pivot
        return vaccines, self._antidote * (weights * weight_change + load.correction), weight_change

    def _condense(self, load: _Load) -> Floats:
        """A load's right-hand side in the reduced system."""
        edges = self._layout.program.edges
        rows = load.rows + self._point.node_weights * self._antidote * load.correction
        rows = (rows + self._total * self._vaccine * load.prevention) / self._pivot
        if not np.ndim(load.traffic):
            return np.concatenate([np.zeros(edges.size), rows])
        relief = self._give * load.traffic
        return np.concatenate([edges.imbalance(relief), edges.inflow(relief) + rows])

    def _border_rows(self, load: _Load) -> Floats:
        """What a load does to −Σπ and to each limited cost, while Δy and a stay zero."""
        vaccines, antidotes, weight_change = self._node_moves(load, 0.0)
        cuts = self._compliance * load.traffic if np.ndim(load.traffic) else 0.0
        effects: list[Values] = [-self._point.node_weights @ weight_change]
        for unit in self._unit_loads[1:]:
            pairs = (
                (unit.traffic, cuts),
                (unit.prevention, vaccines),
                (unit.correction, antidotes),
            )
            effects.append(-sum(a @ b for a, b in pairs if np.ndim(a) and np.ndim(b)))
        return np.array(effects)

    def _load(self, pushes: Efforts, rows: Floats | float) -> _Load:
        names = ("traffic", "prevention", "correction")
        traffic, prevention, correction = (
            self._spread(name, pushes[name]) if name in pushes else 0.0 for name in names
        )
        return _Load(traffic, prevention, correction, rows)

    def _node_compliance(self, name: str, stiffness: Efforts, scale: Floats) -> Floats | float:
        if name not in stiffness:
            return 0.0
        least = _LEAST_STIFFNESS * scale[self._layout.program.blocks[name].where]
        return self._spread(name, 1 / (stiffness[name] + least))

    def _spread(self, name: str, values: Floats) -> Floats:
        """One resource's values over all edges or all nodes, with zero where it does not act."""
        program = self._layout.program
        size = len(program.rates) if name == "traffic" else program.edges.size
        if len(values) == size:
            return values
        everywhere = np.zeros(size)
        everywhere[program.blocks[name].where] = values
        return everywhere
