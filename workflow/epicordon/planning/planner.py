"""From a question to a plan: choose the method, then check and describe what it found."""

import logging
import math
import time
from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import Any

from threadpoolctl import ThreadpoolController

from epicordon.base.errors import EpicordonError
from epicordon.model.cautions import cautions, mixing_caution
from epicordon.model.problem import Problem, build_problem
from epicordon.network.network import Network
from epicordon.planning.decision import Decision
from epicordon.planning.figures import figures_of
from epicordon.planning.plan import Plan
from epicordon.planning.prepare import prepare
from epicordon.planning.tables import spending, tabulate
from epicordon.program.program import Limits
from epicordon.settings.model import Model

log = logging.getLogger(__name__)


def solve(
    network: Network, *, budget: float | None = None, target: float | None = None, **model: Any
) -> Plan:
    """The best plan for a `budget`, or the cheapest that reaches a `target`.

    The other keywords are the keys of a scenario's model, such as `beta`, `disease`, `objective`
    and `traffic`. A resource left out stays fixed. In `cases` and `schedule`, a network is given as
    a `Network`. An infinite budget gives the cheapest plan that reaches the best figure there is.
    """
    settings, networks = checked_model("solve", network, model)
    return solve_problem(build_problem(network, settings, networks), budget, target)


def checked_model(
    caller: str, network: Network, keywords: Mapping[str, Any]
) -> tuple[Model, dict[str, Network]]:
    """A library call's model, in which each further network has been replaced by a name."""
    networks: dict[str, Network] = {}

    def named(given: Any, key: str) -> str:
        if not isinstance(given, Network):
            raise EpicordonError(
                f"{key} needs a Network, not a {type(given).__name__}. Make one with read_network."
            )
        name = next((name for name in networks if networks[name] is given), key)
        networks[name] = given
        return name

    named(network, caller)
    settings = dict(keywords)
    if isinstance(cases := settings.get("cases"), Mapping):
        settings["cases"] = {
            name: {**case, "network": named(case["network"], f"cases.{name}.network")}
            if isinstance(case, Mapping) and "network" in case
            else case
            for name, case in cases.items()
        }
    schedule = settings.get("schedule")
    if isinstance(schedule, Mapping) and isinstance(schedule.get("networks"), list | tuple):
        in_turn = enumerate(schedule["networks"])
        names = [named(each, f"schedule.networks.{place}") for place, each in in_turn]
        settings["schedule"] = {**schedule, "networks": names}
    return Model.checked(settings), networks


def solve_problem(
    problem: Problem, budget: float | None = None, target: float | None = None
) -> Plan:
    """`solve`, for a problem that is built once and asked several questions."""
    budget, target = _checked_question(problem, budget, target)
    started, model = time.monotonic(), problem.model
    limits = Limits(model.max_iterations, started + (model.time_limit or math.inf))
    # The solver's vectors are too short to gain from threads, which on a busy machine cost dearly.
    with _thread_pools().limit(limits=1):
        decision = _decide(problem, budget, target, limits)
        figures = figures_of(problem, decision.schedule, decision.log_vector)
        growth_rate = figures.overall["growth_rate"]
        notes = (*decision.notes, *cautions(problem, decision.schedule, growth_rate))
    for note in filter(None, (*notes, mixing_caution(problem))):
        log.warning(note)
    edges, nodes, levers = tabulate(problem, decision.schedule)
    return Plan(
        budget=budget,
        target=target,
        spent=sum(spending(problem, decision.schedule).values()),
        lower_bound=min(decision.lower_bound, figures.overall[problem.objective.figure]),
        marginal_value=decision.marginal_value,
        status=decision.status,
        solver=decision.solver,
        seconds=time.monotonic() - started,
        notes=notes,
        edges=edges,
        nodes=nodes.assign(**figures.by_node) if figures.by_node else nodes,
        objective=model.objective,
        levers=levers,
        cases=figures.cases,
        **figures.overall,
    )


_thread_pools = cache(ThreadpoolController)


def _decide(
    problem: Problem, budget: float | None, target: float | None, limits: Limits
) -> Decision:
    if problem.model.objective != "infections":
        return prepare(problem, budget, target, limits)
    from epicordon.planning.respond import respond

    return respond(problem, budget, target, limits)


def _checked_question(
    problem: Problem, budget: object, target: object
) -> tuple[float | None, float | None]:
    if (budget is None) == (target is None):
        raise EpicordonError("Give either a budget or a target, and not both.")
    given = budget if target is None else target
    number = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if target is None and not number >= 0:
        raise EpicordonError(f"budget: should be a number, zero or more, not {budget!r}.")
    if budget is None and (fault := problem.objective.target_fault(number)):
        raise EpicordonError(f"target: {fault}, not {target!r}.")
    if owed := problem.least_spend():
        assert problem.model.vaccination is not None
        cap = problem.model.vaccination.cap
        for key, most in (("budget", None if budget is None else number), ("vaccination.cap", cap)):
            if most is not None and most < owed * (1 - 1e-12):
                raise EpicordonError(
                    f"{key}: {most:,.10g} does not pay for `vaccination.minimum`, which costs "
                    f"{owed:,.10g}. Raise it, or lower the minimum."
                )
    return (number, None) if target is None else (None, number)
