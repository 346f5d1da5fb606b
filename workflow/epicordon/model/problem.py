"""A model on its networks: the cases, the levers, and the tables that solvers read."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError
from epicordon.model.case import Case, Compiled, build_case
from epicordon.model.duration import check_duration
from epicordon.model.grouping import Grouping
from epicordon.model.levers import KINDS, ResourceLevers, build_levers
from epicordon.model.lookup import Rows, population, under_key
from epicordon.model.objectives import OBJECTIVES, Objective
from epicordon.network.network import Network, with_nodes_of
from epicordon.numerics.spectrum import Enclosure
from epicordon.program.dynamics import Dynamics, Timeline
from epicordon.program.effects import Effect, Efforts, controlled, stacked_effect
from epicordon.program.program import Program, program_for
from epicordon.program.table import Table, stacked
from epicordon.settings.model import Model
from epicordon.settings.resources import Resource, Vaccination

Schedule = Sequence[Efforts]
"""A plan's efforts in each period. Without `schedule` in the model, there is one period."""


class Linear(NamedTuple):
    """The model near the state with no cases: a table, and how the levers act on it."""

    table: Table
    effects: dict[str, Effect]

    def enclose(self, efforts: Efforts, start: Floats | None = None) -> Enclosure:
        """Bounds on the table's value, λ or log R, under these efforts. `start` is a guess at y."""
        return controlled(self.table, self.effects, efforts).enclose(start)


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    own: Case
    """The scenario's own network and rates, which set the levers and their costs."""
    cases: dict[str, tuple[Case, ...]]
    """Each case in each period. Without `cases` in the model, there is one with an empty name."""
    levers: dict[str, ResourceLevers]
    """For each resource that can move something."""
    _effects: dict[Compiled, dict[str, Effect]] = field(default_factory=dict, init=False)
    _stacks: dict[str, Linear] = field(default_factory=dict, init=False)

    @property
    def network(self) -> Network:
        return self.own.network

    @property
    def objective(self) -> Objective:
        return OBJECTIVES[self.model.objective]

    @cached_property
    def rate_unit(self) -> float:
        """Mean δ₀, against which all tolerances on rates are set."""
        return float(self.own.delta.mean())

    @cached_property
    def period_ends(self) -> Floats:
        return _period_ends(self.model)

    def no_effort(self) -> Efforts:
        return {name: np.zeros(len(levers)) for name, levers in self.levers.items()}

    def full_effort(self) -> Efforts:
        return {name: levers.reach.copy() for name, levers in self.levers.items()}

    def constant(self, efforts: Efforts) -> Schedule:
        """The efforts held to the horizon, with all doses given at the start."""
        held = {n: 0 * x if self.levers[n].kind.protecting else x for n, x in efforts.items()}
        return [efforts, *[held] * (len(self.period_ends) - 1)]

    def least_spend(self) -> float:
        """The cost of the `minimum` coverage, which every plan must pay."""
        stocked = [(levers, levers.stock) for levers in self.levers.values() if levers.stock]
        return float(sum(each.cost(-np.log1p(-stock.least)).sum() for each, stock in stocked))

    def spent(self, efforts: Efforts, resources: Iterable[str] | None = None) -> float:
        """The cost of efforts that are held to the horizon."""
        names = efforts if resources is None else resources
        return float(sum(self.levers[name].cost(efforts[name]).sum() for name in names))

    def linear(self, objective: str, case: str | None = None) -> Linear:
        """For `growth` or `reproduction`: one case at time 0, or the worst of them all."""
        if case is None:
            if objective not in self._stacks:
                parts = [self.linear(objective, name) for name in self.cases]
                effects = {n: stacked_effect([p.effects[n] for p in parts]) for n in self.levers}
                self._stacks[objective] = Linear(stacked([p.table for p in parts]), effects)
            return self._stacks[objective]
        first = self.cases[case][0]
        if objective == "growth":
            return Linear(first.linear().table, self._effects_on(first, first.linear()))
        compiled = first.linear(any(levers.additive for levers in self.levers.values()))
        return Linear(compiled.next_generation, self._effects_on(first, compiled))

    def growth(self, efforts: Efforts, start: Floats | None = None) -> Enclosure:
        """Bounds on λ in the worst case."""
        return self.linear("growth").enclose(efforts, start)

    def program(self, objective: str, budget: float, target: float | None = None) -> Program:
        """For `growth` or `reproduction`. The target is a value of t."""
        unit = self.rate_unit if objective == "growth" else 1.0
        return program_for(*self.linear(objective), self.levers, budget, target, unit)

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """The nonlinear model of each case, for a model with an outbreak."""
        timelines = {}
        for name, periods in self.cases.items():
            outbreak = periods[0].settings.outbreak
            assert outbreak is not None
            with _in_case(name):
                check_duration("outbreak.horizon", outbreak.horizon, self.rate_unit)
                severity = Rows.nodes_of(periods[0].network).amounts(
                    "outbreak.severity", outbreak.severity
                )
                distinct = {
                    c: self.dynamics(c, periods[0].infected, severity) for c in set(periods)
                }
            ends = np.append(self.period_ends[:-1], outbreak.horizon)
            timelines[name] = Timeline(ends, tuple(distinct[case] for case in periods))
        return timelines

    def dynamics(self, case: Case, infected: Floats, severity: Floats | float = 1.0) -> Dynamics:
        """The nonlinear model of a case, from these numbers of first cases."""
        people, whole = population(case.network, "`outbreak`"), case.whole
        return Dynamics(
            table=whole.table,
            effects=self._effects_on(case, whole),
            protecting=frozenset(n for n, levers in self.levers.items() if levers.kind.protecting),
            infects=whole.terms.resident >= 0,
            stages=len(case.course),
            infectious=case.course.infectiousness.ravel() > 0,
            immunity=case.settings.disease.plugin().immunity,
            people=people,
            susceptible=np.maximum(case.susceptible - infected / people, 0),
            infected=infected / people,
            severity=severity * np.ones(len(people)),
        )

    def _effects_on(self, case: Case, compiled: Compiled) -> dict[str, Effect]:
        if compiled not in self._effects:
            self._effects[compiled] = {
                name: compiled.effect(levers.kind.channel, levers.members(case.network))
                for name, levers in self.levers.items()
            }
        return self._effects[compiled]


def build_problem(
    network: Network,
    model: Model,
    networks: Mapping[str, Network] | None = None,
    every_item: bool = False,
) -> Problem:
    """Look up the model's columns and price its resources. `networks` has those that it names.

    What cannot affect the objective gets no lever, unless `every_item` is set.
    """
    own, cases = build_case(network, model), {}
    for name, changes in (model.cases or {"": {}}).items():
        with _in_case(name):
            case = own
            if changes:
                flows = (networks or {})[changes["network"]] if "network" in changes else network
                case = build_case(_with_node_table(flows, network), model.varied(changes))
            cases[name] = _in_each_period(case, model, networks or {})
    levers = {}
    for name, resource in model.resources().items():
        if isinstance(resource, Vaccination):
            population(network, "`vaccination`")
        grouping = Grouping(network, resource)
        wanted = _wanted(resource, grouping, own, cases, every_item or _needs_all(model, resource))
        if found := build_levers(own, resource, grouping, wanted, len(_period_ends(model))):
            levers[name] = found
    problem = Problem(model, own, cases, levers)
    if model.outbreak:
        _ = problem.timelines  # So that a faulty outbreak is refused before any solve.
    return problem


def _in_case(name: str) -> AbstractContextManager[None]:
    return under_key(f"cases.{name}") if name else nullcontext()


def _period_ends(model: Model) -> Floats:
    if model.schedule is None:
        return np.array([model.horizon()])
    starts = model.schedule.every * np.arange(1, model.schedule.count(model.horizon()))
    return np.append(starts, model.horizon())


def _with_node_table(flows: Network, own: Network) -> Network:
    """A case's network that has no node table takes its nodes' values from the scenario's."""
    if len(flows.nodes.columns) > 1 or not flows.nodes["node"].isin(own.nodes["node"]).all():
        return flows
    return flows if flows is own else with_nodes_of(flows, own, keep_all=False)


def _in_each_period(case: Case, model: Model, networks: Mapping[str, Network]) -> tuple[Case, ...]:
    names, count = model.schedule.networks if model.schedule else (), len(_period_ends(model))
    distinct = {}
    for name in set(names):
        try:
            distinct[name] = case.on(with_nodes_of(networks[name], case.network, keep_all=True))
        except EpicordonError as error:
            raise EpicordonError(f"schedule.networks, {name!r}: {error}") from None
    return tuple(islice(cycle([distinct[name] for name in names] or [case]), count))


def _needs_all(model: Model, resource: Resource) -> bool:
    is_owed = isinstance(resource, Vaccination) and resource.minimum != 0
    return is_owed or model.objective == "infections"


def _wanted(
    resource: Resource,
    grouping: Grouping,
    own: Case,
    cases: Mapping[str, tuple[Case, ...]],
    every_item: bool,
) -> Mask:
    kind, members = KINDS[resource.kind], grouping.members(own.network)
    # A share of nothing has no price.
    wanted = members.T @ (kind.uncontrolled(own) <= 0) == 0
    if every_item or kind.channel == "removal":
        return wanted
    acting = np.zeros(members.shape[1])
    for case, *_ in cases.values():
        members = grouping.members(case.network)
        acting += members.T @ case.linear().terms.incidence(kind.channel, members.shape[0]).sum(0)
    return wanted & (acting > 0)
