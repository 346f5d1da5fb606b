"""One epidemic on one network, before any plan, compiled to tables of terms."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.base.schema import Column
from epicordon.model.contacts import Contacts
from epicordon.model.course import Course, course_of
from epicordon.model.lookup import Rows, node_rows, population, under_key
from epicordon.model.terms import Channel, MixingModel, Terms, joined, progression
from epicordon.model.visits import Visits
from epicordon.network.network import Network
from epicordon.numerics.graph import strong_components
from epicordon.program.effects import Effect
from epicordon.program.table import Pattern, Table
from epicordon.settings.epidemic import Epidemic, Mixing

MIXING_MODELS: dict[str, Callable[[Network, Mixing], MixingModel]] = {
    "contacts": Contacts,
    "visits": Visits,
}


@dataclass(frozen=True, eq=False)
class Compiled:
    """A table whose rows have mass or are meeting places, with the tags of its terms."""

    table: Table
    terms: Terms
    course: Course

    @cached_property
    def next_generation(self) -> Table:
        """The table whose value is log R. The course must be a collapsed one."""
        table = self.table
        divided = 1.0 * (np.arange(table.pattern.size) < self.course.removal.shape[1])
        return replace(table, mass=0 * divided, divided=divided).with_component(table.component)

    def effect(self, channel: Channel, members: sp.csr_array) -> Effect:
        """How levers act, given the matrix of items × levers that says what each one moves."""
        (items, levers), size = members.shape, self.table.pattern.size
        if channel != "removal":
            return Effect(
                self.terms.incidence(channel, items) @ members, sp.csr_array((size, levers))
            )
        symptomatic = sp.eye_array(size, items, k=-self.course.symptomatic * items, format="csr")
        return Effect(sp.csr_array((len(self.terms.rows), levers)), symptomatic @ members)


@dataclass(frozen=True, eq=False)
class Case:
    """The uncontrolled rates β̄ and δ₀, and all else that a node has."""

    network: Network
    settings: Epidemic
    beta: Floats
    delta: Floats
    susceptible: Floats
    """The share of people who are not immune."""
    course: Course
    mixing: MixingModel
    beta_factor: float = 1.0
    """What a number for `disease.r0` multiplied β by."""
    _linear: dict[bool | None, Compiled] = field(default_factory=dict, init=False)

    @cached_property
    def whole(self) -> Compiled:
        """Every term, with everybody susceptible: the nonlinear model's table."""
        return self._compiled(self.course, linear=False)

    def linear(self, collapsed_for_treatment: bool | None = None) -> Compiled:
        """The terms on cycles, with immunity. Given True or False, the stages are collapsed."""
        key = None if len(self.course) == 1 else collapsed_for_treatment
        if key not in self._linear:
            course = self.course if key is None else self.course.collapsed(key)
            self._linear[key] = self._compiled(course, linear=True)
        return self._linear[key]

    def basic_reproduction_number(self) -> float:
        """R₀: that of the uncontrolled network with nobody immune."""
        naive = replace(self, susceptible=np.ones(len(self.beta)))
        return float(np.exp(naive.linear(False).next_generation.enclose().upper))

    def local_r0(self) -> Floats:
        """The R₀ that the network would have if all its nodes were like each one."""
        return self.beta * self.mixing.local_contacts() * self.course.lifetime_infectiousness

    def on(self, network: Network) -> "Case":
        """The same rates with the flows of a network that has the same nodes."""
        mixing = MIXING_MODELS[self.settings.mixing.model](network, self.settings.mixing)
        return replace(self, network=network, mixing=mixing)

    @cached_property
    def infected(self) -> Floats:
        """The number of first cases at each node."""
        assert self.settings.outbreak is not None
        given, nodes = self.settings.outbreak.infected, Rows.nodes_of(self.network)
        people = population(self.network, "`outbreak`")
        if isinstance(given, Column):
            counts = nodes.amounts("outbreak.infected", given)
        else:
            counts = np.zeros(len(people))
            with under_key("outbreak.infected"):
                counts[node_rows(self.network, list(given))] = list(given.values())
        if not counts.any():
            raise EpicordonError(
                "outbreak.infected: nobody is infected. Give some node some cases."
            )
        excess = counts > people * self.susceptible * (1 + 1e-12)
        first = excess.argmax()
        nodes.refuse(
            excess,
            f"more people are infected ({counts[first]:,.6g}) than are susceptible "
            f"({(people * self.susceptible)[first]:,.6g}). Lower `outbreak.infected` or "
            "`disease.immune`.",
        )
        return counts

    def _compiled(self, course: Course, linear: bool) -> Compiled:
        terms = joined(
            [*self.mixing.infection(self.beta, course.infectiousness), *progression(course)]
        )
        places = self.mixing.meeting_places
        size = course.removal.size + places
        if linear and (self.susceptible < 1).any():
            share = np.append(self.susceptible, 1)[terms.resident]
            terms = joined([replace(terms, coefficients=terms.coefficients * share)])
        component = strong_components(terms.columns, terms.rows, size)
        kept = np.argsort(terms.rows * size + terms.columns)
        if linear and component.any():
            kept = kept[(component[terms.columns] == component[terms.rows])[kept]]
        terms = terms.take(kept)
        table = Table(
            Pattern(terms.columns, terms.rows, size),
            terms.coefficients,
            outflow=np.append(course.outflow, np.ones(places)),
            mass=np.append(np.ones(course.removal.size), np.zeros(places)),
            divided=np.zeros(size),
        )
        return Compiled(table.with_component(component), terms, course)


def build_case(network: Network, settings: Epidemic, beta_factor: float | None = None) -> Case:
    """Look up the epidemic's columns. A `beta_factor` takes the place of a number for `r0`."""
    nodes, disease = Rows.nodes_of(network), settings.disease
    beta = nodes.amounts("beta", 1.0 if settings.beta is None else settings.beta)
    if settings.delta is None:
        assert disease.infectious_period is not None
        delta = 1 / nodes.positives("disease.infectious_period", disease.infectious_period)
    else:
        delta = nodes.positives("delta", settings.delta)
    course = course_of(disease, nodes, delta)
    if isinstance(disease.r0, Column):
        gain = course.lifetime_infectiousness
        nodes.refuse(gain <= 0, "cases are never infectious, so `disease.r0` cannot be met.")
        beta = nodes.amounts("disease.r0", disease.r0) / gain
    mixing = MIXING_MODELS[settings.mixing.model](network, settings.mixing)
    susceptible = 1 - nodes.shares("disease.immune", disease.immune)
    case = Case(network, settings, beta, delta, susceptible, course, mixing)
    if not isinstance(disease.r0, float):
        return case
    if beta_factor is None:
        if not (found := case.basic_reproduction_number()):
            raise EpicordonError(
                "disease.r0: no chain of infection returns to where it began, so R is 0 whatever "
                "beta is. Add the routes back or contact inside the nodes, or give `beta` instead."
            )
        beta_factor = disease.r0 / found
    return replace(case, beta=beta * beta_factor, beta_factor=beta_factor)
