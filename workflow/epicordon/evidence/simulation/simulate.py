"""One outbreak, simulated without a plan and under each plan."""

import logging
from collections.abc import Iterable

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Mask
from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.evidence.findings import Findings
from epicordon.evidence.simulation.mean_field import integrate
from epicordon.evidence.simulation.rates import Rates
from epicordon.evidence.simulation.stochastic import count_infected, expected_events
from epicordon.model.problem import Problem
from epicordon.network.centrality import incoming_weight
from epicordon.network.network import Network
from epicordon.planning.plan import Plan
from epicordon.settings.evidence import Simulation

log = logging.getLogger(__name__)

_TIMES = 101
_INFECTIOUS_PERIODS = 15
_BAND = {"stochastic_low": 0.05, "stochastic_median": 0.5, "stochastic_high": 0.95}
_STOCHASTIC = ["stochastic_mean", *_BAND, "extinct"]

# By default each plan gets about `_EVENTS` random events, within these numbers of runs.
_FEWEST_REPEATS, _MOST_REPEATS = 20, 200
_EVENTS, _MOST_EVENTS = 5e6, 3e7


def simulate(problem: Problem, plans: Iterable[tuple[str, Plan]], settings: Simulation) -> Findings:
    """The share of nodes infected over time in both models. `plans` is read one at a time."""
    network = problem.network
    growth = problem.growth(problem.no_effort())
    start = _first_cases(network, settings.infected, growth.leading)
    times = np.linspace(0, settings.duration or _INFECTIOUS_PERIODS / problem.rate_unit, _TIMES)
    infection = problem.beta[network.targets] * network.weights
    uncontrolled = Rates(network.sources, network.targets, infection, problem.delta)
    repeats, notes = _choose_repeats(settings.repeats, expected_events(uncontrolled, times[-1]))
    if repeats and (network.sources == network.targets).any():
        notes.append(
            "In the stochastic process a node is either infected or not, so contact inside a node "
            "has no effect there. Only the mean-field curve shows it."
        )

    def run(name: str, rates: Rates) -> pd.DataFrame:
        log.info("Simulating the plan %r", name)
        return _curves(rates, start, times, repeats, settings.random_seed)

    without = run("none", uncontrolled)
    tables = [_labelled(without, "none", None, None, growth.upper)]
    for name, plan in plans:
        rates = Rates.of_plan(plan.edges, plan.nodes)
        curves = without if rates.same_as(uncontrolled) else run(name, rates)
        tables.append(_labelled(curves, name, plan.budget, plan.target, plan.growth_rate))
    first_cases = {"infected": list(network.nodes["node"][start])}
    return Findings(pd.concat(tables, ignore_index=True), notes, first_cases)


def _first_cases(network: Network, ids: tuple[str, ...] | None, fastest: Mask) -> Mask:
    nodes = network.nodes["node"]
    if ids is None:
        return np.arange(len(nodes)) == np.where(fastest, incoming_weight(network), -1).argmax()
    known = set(nodes)
    if unknown := [node for node in ids if node not in known]:
        raise EpicordonError(
            f"simulation.infected: the network has no node {some_of(unknown)}. "
            f"{suggest(unknown[0], nodes)}"
        )
    return nodes.isin(ids).to_numpy()


def _choose_repeats(asked: int | None, events: float) -> tuple[int, list[str]]:
    if asked is not None:
        return asked, []
    if events * _FEWEST_REPEATS > _MOST_EVENTS:
        return 0, [
            f"The stochastic process was left out, as one run takes about {events:,.0f} events. "
            "Set simulation.repeats to run it anyway, or shorten simulation.duration."
        ]
    repeats = int(np.clip(_EVENTS / events, _FEWEST_REPEATS, _MOST_REPEATS))
    fewer = (
        f"The stochastic bands rest on {repeats} runs instead of {_MOST_REPEATS}, to keep the "
        "simulation quick. Set simulation.repeats for more."
    )
    return repeats, [fewer] if repeats < _MOST_REPEATS else []


def _curves(rates: Rates, start: Mask, times: Floats, repeats: int, seed: int) -> pd.DataFrame:
    columns = {
        "time": times,
        "mean_field": integrate(rates, start.astype(float), times).mean(axis=1),
    }
    if repeats:
        shares = count_infected(rates, start, times, repeats, seed) / len(start)
        columns["stochastic_mean"] = shares.mean(axis=1)
        columns |= {name: np.quantile(shares, level, axis=1) for name, level in _BAND.items()}
        columns["extinct"] = (shares == 0).mean(axis=1)
    else:
        columns |= dict.fromkeys(_STOCHASTIC, np.full(len(times), np.nan))
    return pd.DataFrame(columns).assign(repeats=repeats)


def _labelled(
    curves: pd.DataFrame, plan: str, budget: float | None, target: float | None, growth_rate: float
) -> pd.DataFrame:
    labels = {"plan": plan, "budget": budget, "target": target, "growth_rate": growth_rate}
    return (
        pd.DataFrame(labels, curves.index).astype({"budget": float, "target": float}).join(curves)
    )
