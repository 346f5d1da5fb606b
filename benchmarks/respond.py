"""Time the optimiser for `objective: infections`, and print a table for each part.

python benchmarks/respond.py STUDIES [PART ...]

STUDIES is a folder with ny_commuters.csv, ny_counties.csv, us_commuters.csv and us_counties.csv.
The part `rival` needs `pip install casadi`. Times are CPU seconds on one thread.
"""

import argparse
import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

import epicordon
from epicordon import Network, Plan, read_network
from epicordon.model.problem import build_problem
from epicordon.planning.respond import simple_weights
from epicordon.program.program import Limits
from epicordon.settings.model import Model
from epicordon.solvers.horizon.blocks import block_of
from epicordon.solvers.horizon.counter import Counter
from epicordon.solvers.horizon.search import Search
from processes import in_fresh_process, peak_megabytes
from solvers import header, row
from synthetic import hubs

STAY, LATENT, INFECTIOUS, IMMUNE, EFFICACY, FLOOR, BUDGET = 0.3, 4, 5, 0.4, 0.8, 0.3, 2e6
FIRST = {"36029": 1000, "36119": 100}
DISEASE = {"model": "seir", "latent_period": LATENT, "infectious_period": INFECTIOUS}
EPIDEMIC = {
    "objective": "infections",
    "mixing": {"model": "visits", "stay": STAY},
    "disease": DISEASE | {"r0": {"column": "local_r0"}, "immune": IMMUNE},
    "outbreak": {"infected": FIRST, "horizon": 90},
}
DOSES = {"vaccination": {"efficacy": EFFICACY}}
DISTANCING = {
    "distancing": {"cost": "power", "p": 1, "price": {"column": "population"}, "floor": FLOOR}
}
ROUTES = {"traffic": {"cost": "relative_power", "p": 2, "price": 0.5, "floor": 0.2}}


def counties(folder: Path, region: str) -> Network:
    return read_network(folder / f"{region}_commuters.csv", nodes=folder / f"{region}_counties.csv")


def best_time(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def find_plan(network: Network, model: dict[str, Any]) -> tuple[float, int]:
    """The count and the steps. It is a solve with all its starts, but no bound and no replay."""
    problem = build_problem(network, Model.checked(model))
    counter = Counter(problem.timelines.values())
    blocks = {name: block_of(each, each.stock, np.ones(1)) for name, each in problem.levers.items()}
    found = Search(counter, blocks, Limits(300), simple_weights(problem)).best_for(BUDGET, [])
    return float(np.exp(found.value)), int(counter.grids[0].steps.sum())


def with_ipopt(network: Network, by_doses: bool, steps: int) -> float:
    """One start of single shooting by Runge–Kutta, with a limited-memory Hessian."""
    import casadi

    people, size = network.node_values("population"), len(network.nodes)
    homes = network.sources
    away = sp.csc_matrix((STAY * network.weights / people[homes], (homes, network.targets)))
    shares = (away + sp.diags(1 - np.ravel(away.sum(axis=1)))).tocsc()
    rate = network.node_values("local_r0") / INFECTIOUS / (shares.T @ people)
    meet, shed = casadi.DM(shares), casadi.DM((shares.T @ sp.diags(people)).tocsc())
    first = network.nodes["node"].map(FIRST).fillna(0).to_numpy(float) / people
    state, kept, share = (casadi.MX.sym("x", length) for length in (3 * size, size, size))

    def change(state: Any) -> Any:
        susceptible, exposed, infectious = casadi.vertsplit(state, size)
        new = susceptible * (meet @ (kept * (shed @ infectious)))
        return casadi.vertcat(
            -new, new - exposed / LATENT, exposed / LATENT - infectious / INFECTIOUS
        )

    step, slopes = 90 / steps, [change(state)]
    for advance in (0.5, 0.5, 1):
        slopes.append(change(state + advance * step * slopes[-1]))
    after = state + step / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    run = casadi.Function("step", [state, kept], [after]).fold(steps)
    at_risk = (1 - IMMUNE - first) * (1 - EFFICACY * share * by_doses)
    contacts = rate * (1 - share * (not by_doses))
    end = run(casadi.vertcat(at_risk, first, np.zeros(size)), casadi.repmat(contacts, 1, steps))
    count = casadi.dot(people, at_risk - end[:size])
    cost = casadi.dot(people, share if by_doses else share / (1 - share))
    options = {
        "hessian_approximation": "limited-memory",
        "tol": 1e-5,
        "print_level": 0,
        "sb": "yes",
    }
    program = {"x": share, "f": casadi.log(count), "g": cost / BUDGET}
    solver = casadi.nlpsol("plan", "ipopt", program, {"ipopt": options, "print_time": False})
    found = solver(x0=0.9 * BUDGET / people.sum(), lbx=0, ubx=1 if by_doses else 1 - FLOOR, ubg=1)
    return float(np.exp(float(found["f"])))


def against_ipopt(folder: Path) -> None:
    """The rival takes steps of a day, and then the longer ones that the optimiser chose."""
    rivals = "CasADi with IPOPT, daily steps", "the same steps"
    header("New York", "finding the plan", "whole solve", *rivals)
    network = counties(folder, "ny")
    for name, resource in (("doses", DOSES), ("distancing", DISTANCING)):
        model = EPIDEMIC | resource
        ours, (count, steps) = best_time(partial(find_plan, network, model), 5)
        whole, _ = best_time(partial(epicordon.solve, network, budget=BUDGET, **model))
        cells = [f"{ours:.3f} s, {count:,.1f}", f"{whole:.2f} s"]
        for each in (90, steps):
            theirs, value = best_time(partial(with_ipopt, network, name == "doses", each), 5)
            cells.append(f"{theirs:.2f} s, {value:,.1f}, {theirs / ours:.1f}×")
        row(name, *cells)


def measured(network: Network, model: dict[str, Any], budget: float) -> tuple[float, float, Plan]:
    logging.disable(logging.WARNING)
    seconds, plan = best_time(lambda: epicordon.solve(network, budget=budget, **model), repeats=1)
    return seconds, peak_megabytes(), plan


def table(title: str, cases: dict[str, tuple[Network, dict[str, Any], float]]) -> None:
    """Whole solves, with the bound and the replay, each in a process of its own."""
    header(title, "seconds", "MB", "infections", "lower bound", "time ratio", "memory ratio")
    first = None
    for name, case in cases.items():
        seconds, megabytes, plan = in_fresh_process(measured, *case)
        first = first or (seconds, megabytes)
        figures = (f"{number:,.0f}" for number in (megabytes, plan.infections, plan.lower_bound))
        ratios = f"{seconds / first[0]:.1f}", f"{megabytes / first[1]:.1f}"
        row(name, f"{seconds:.1f}", *figures, *ratios)


def all_counties(folder: Path) -> None:
    network = counties(folder, "us")
    resources = {"doses": DOSES, "distancing": DISTANCING, "every route": ROUTES}
    cases = {name: (network, EPIDEMIC | each, BUDGET) for name, each in resources.items()}
    table("3,107 counties, 90 days", cases)


def more_edges() -> None:
    cases = {}
    for nodes, edges in ((500, 10_000), (5000, 100_000)):
        flows = hubs(nodes, edges)
        people = pd.DataFrame({"node": flows["source"].unique(), "population": 1e5})
        outbreak = {"infected": {"n3": 1000, "n40": 100}, "horizon": 90}
        model = {"objective": "infections", "disease": DISEASE | {"r0": 1.8}, "outbreak": outbreak}
        network = read_network(flows, nodes=people)
        cases[f"{edges:,} routes"] = network, model | ROUTES, 0.02 * network.weights.sum()
    table("a lever for each route", cases)


def more_periods(folder: Path) -> None:
    network, half_year = counties(folder, "us"), {"outbreak": {"infected": FIRST, "horizon": 182}}
    cases = {}
    for every in (14, 7):
        doses = {"efficacy": EFFICACY, "supply": 1e5 * every / 7, "capacity": 0.025 * every / 7}
        model = EPIDEMIC | half_year | {"schedule": {"every": every}, "vaccination": doses}
        cases[f"{182 // every} deliveries"] = network, model, np.inf
    table("3,107 counties, 26 weeks", cases)


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("studies", type=Path, help="the folder with the county networks")
    parser.add_argument("parts", nargs="*", help="rival, counties, edges, periods (default: all)")
    options = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "rival": lambda: against_ipopt(options.studies),
        "counties": lambda: all_counties(options.studies),
        "edges": more_edges,
        "periods": lambda: more_periods(options.studies),
    }
    logging.disable(logging.WARNING)
    with threadpool_limits(1):
        for name in options.parts or parts:
            parts[name]()


if __name__ == "__main__":
    main()
