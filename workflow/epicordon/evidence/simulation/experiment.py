"""Where a simulated outbreak starts, how long it is followed, and what is counted."""

from dataclasses import dataclass, replace

import numpy as np

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.evidence.simulation.node_process import NODE_PROCESS
from epicordon.evidence.simulation.people_process import PEOPLE_PROCESS
from epicordon.evidence.simulation.runs import Process, Runs
from epicordon.model.case import Case
from epicordon.model.duration import check_duration
from epicordon.model.lookup import has_population, population
from epicordon.model.problem import Problem, Schedule
from epicordon.network.centrality import incoming_weight
from epicordon.planning.transitions import transitions_of
from epicordon.program.dynamics import Timeline
from epicordon.settings.epidemic import DiseaseSettings
from epicordon.settings.simulation import Simulation

_TIMES = 101
_FIRST_CASES = 10
_INFECTIOUS_PERIODS, _MOST_INFECTIOUS_PERIODS = 15, 100


@dataclass(frozen=True, eq=False)
class Experiment:
    """The outbreak of each case, which every plan faces."""

    in_people: bool
    timelines: dict[str, Timeline]
    first_ids: list[str]
    notes: list[str]

    @property
    def process(self) -> Process:
        return PEOPLE_PROCESS if self.in_people else NODE_PROCESS

    def times(self, case: str) -> Floats:
        return np.linspace(0, self.timelines[case].ends[-1], _TIMES)

    def kept(self, case: str, schedule: Schedule) -> Schedule:
        """The periods that begin before the simulation ends."""
        return schedule[: len(self.timelines[case].ends)]

    def repeats(self, case: str, schedule: Schedule, asked: int | None) -> tuple[int, list[str]]:
        timeline = self.timelines[case]
        if asked != 0 and timeline.periods[0].people.min() < 1:
            return 0, [
                "The stochastic process was left out, as it counts whole people and a population "
                "is below 1. Give the populations as head counts."
            ]
        periods = list(transitions_of(timeline, self.kept(case, schedule)))
        return self.process.repeats(asked, periods)

    def sample(self, case: str, schedule: Schedule, repeats: int, seed: int) -> Runs:
        timeline, random = self.timelines[case], np.random.default_rng(seed)
        periods = list(transitions_of(timeline, self.kept(case, schedule)))
        return self.process.sample(timeline.periods[0], periods, self.times(case), repeats, random)


def experiment_for(problem: Problem, settings: Simulation) -> Experiment:
    in_people, notes = _is_in_people(problem), []
    if problem.model.outbreak:
        if settings.infected:
            raise EpicordonError(
                "simulation.infected: the simulation starts from `outbreak.infected`. Remove it."
            )
        timelines = problem.timelines
    else:
        timelines = {
            name: _timeline(problem, name, settings.infected, in_people) for name in problem.cases
        }
    duration = settings.duration
    if duration is None and not problem.model.outbreak:
        duration = max(float(timeline.ends[-1]) for timeline in timelines.values())
    first_ids = {
        node: None
        for name, timeline in timelines.items()
        for node in problem.cases[name][0].network.nodes["node"][timeline.periods[0].infected > 0]
    }
    if in_people and not problem.model.outbreak:
        notes.append(
            f"The scenario has no `outbreak`, so the simulation starts with {_FIRST_CASES} cases "
            f"in {'each of ' * (len(first_ids) > 1)}{some_of(list(first_ids))}, or with all who "
            "are susceptible there if they are fewer."
        )
    if duration is not None:
        check_duration("simulation.duration", duration, problem.rate_unit)
        if problem.model.outbreak and any(t.ends[-1] != duration for t in timelines.values()):
            notes.append(
                f"The simulation runs to time {duration:g} and not to the horizon, so its totals "
                "differ from the plan's. Past the horizon, the last measures are kept."
            )
        timelines = {name: _ending_at(timeline, duration) for name, timeline in timelines.items()}
    return Experiment(in_people, timelines, list(first_ids), notes)


def _is_in_people(problem: Problem) -> bool:
    """A population column alone is not enough: the model of one host a node may use it in costs."""
    model, cases = problem.model, [periods[0] for periods in problem.cases.values()]
    if model.outbreak or any(case.settings.mixing.model == "visits" for case in cases):
        return True
    plain = DiseaseSettings.model_validate({}).model_dump()
    names_disease = any(case.settings.disease.model_dump() != plain for case in cases)
    wanted = names_disease or model.vaccination is not None
    return wanted and all(has_population(case.network) for case in cases)


def _ending_at(timeline: Timeline, duration: float) -> Timeline:
    ends = np.append(timeline.ends[:-1][timeline.ends[:-1] < duration], duration)
    return Timeline(ends, timeline.periods[: len(ends)])


def _timeline(
    problem: Problem, name: str, ids: tuple[str, ...] | None, in_people: bool
) -> Timeline:
    """The outbreak of a scenario that states none."""
    (case,) = problem.cases[name]
    growth = problem.linear("growth", name).enclose(problem.no_effort())
    by_stage = growth.leading[: case.course.removal.size].reshape(len(case.course), -1)
    first = _first_nodes(case, ids, by_stage.sum(axis=0) > 0).astype(float)
    duration = _INFECTIOUS_PERIODS / problem.rate_unit
    if in_people:
        susceptible = population(case.network, "The simulation") * case.susceptible
        infected = first * np.minimum(_FIRST_CASES, susceptible)
        if not infected.any():
            raise EpicordonError(
                "simulation.infected: everybody is immune where the outbreak is to start. Name a "
                "node with susceptible people, or set `simulation: false`."
            )
        if growth.upper > 0:
            rise = np.log(susceptible.sum() / infected.sum()) / growth.upper
            longest = _MOST_INFECTIOUS_PERIODS / problem.rate_unit
            duration = float(f"{min(duration + 2 * rise, longest):.2g}")
    else:
        hosts = replace(case.network, nodes=case.network.nodes.assign(population=1.0))
        case, infected = replace(case, network=hosts), first
    return Timeline(np.array([duration]), (problem.dynamics(case, infected),))


def _first_nodes(case: Case, ids: tuple[str, ...] | None, fastest: Mask) -> Mask:
    nodes = case.network.nodes["node"]
    if ids is None:
        busiest = np.lexsort((-incoming_weight(case.network), ~fastest, case.susceptible == 0))[0]
        return np.arange(len(nodes)) == busiest
    known = set(nodes)
    if unknown := [node for node in ids if node not in known]:
        raise EpicordonError(
            f"simulation.infected: the network has no node {some_of(unknown)}. "
            f"{suggest(unknown[0], nodes)}"
        )
    return nodes.isin(ids).to_numpy()
