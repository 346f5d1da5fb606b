"""Time the native solver beside cvxpy with Clarabel, and print a table for each part.

python benchmarks/solvers.py [PART ...] [--folder NETWORKS] [--time-limit 60]
"""

import argparse
import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import epicordon
import rivals
from epicordon import Network, read_network
from processes import in_fresh_process, peak_megabytes
from rivals import BETA, DELTA, PAPER
from synthetic import hubs

SHIPPED = epicordon.SNAKEFILE.parent / "data/us_flights/routes.csv"
BUDGET = 300
RIVALS = {
    "Clarabel": rivals.log_space,
    "Clarabel, short steps": partial(rivals.log_space, **rivals.SHORT_STEPS),
    "`gp=True`": rivals.geometric,
}
ALL_THREE = PAPER | {
    "prevention": {"cost": "power", "p": 1, "price": 0.33, "floor": 0.25},
    "correction": {"cost": "linear", "price": 100, "ceiling": 0.3},
}
PER_PASSENGER = PAPER | {"traffic": {"cost": "linear", "floor": 0.2}}
Networks = Iterator[tuple[str, Network]]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


def timed(solve: Callable[[Network], Any], network: Network, warm_up: bool = True) -> Run:
    """On one thread, after a tiny solve has loaded the code. A quick solve is the best of five."""
    logging.disable(logging.WARNING)
    if warm_up:
        solve(read_network(hubs(5, 10)))
    times: list[float] = []
    with threadpool_limits(1):
        while len(times) < 5 and sum(times) < 3:
            result, start = None, time.perf_counter()
            result = solve(network)
            times.append(time.perf_counter() - start)
    return Run(min(times), peak_megabytes(), result)


def native(network: Network, model: dict[str, Any], **question: float) -> Run:
    return in_fresh_process(timed, partial(epicordon.solve, **model, **question), network)


def growth_rate(network: Network, allowed: np.ndarray) -> float:
    edges = network.edges.assign(weight=rivals.made_affordable(network, allowed, BUDGET))
    return epicordon.solve(read_network(edges), beta=BETA, delta=DELTA, budget=0).growth_rate


def cell(run: Run, gap: float) -> str:
    return f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB, gap {gap:.0e}"


def against_rivals(networks: Networks, time_limit: float) -> None:
    """A rival's gap is that of its plan, made affordable, above the native solver's bound."""
    header("network", "edges", "native", *RIVALS, "ratio")
    for name, network in networks:
        ours, cells, times = native(network, PAPER, budget=BUDGET), [], []
        for rival in RIVALS.values():
            solve = partial(rival, budget=BUDGET)
            run = in_fresh_process(timed, solve, network, seconds=time_limit)
            if run is None or run.result is None:
                cells.append(f"failed after {run.seconds:.3g} s" if run else "out of time")
                continue
            cells.append(cell(run, growth_rate(network, run.result) - ours.result.lower_bound))
            times.append(run.seconds)
        ratio = f"{min(times) / ours.seconds:.0f}×" if times else "none"
        row(name, f"{len(network.edges):,}", cell(ours, ours.result.gap), *cells, ratio)


def per_passenger(networks: Networks, time_limit: float) -> None:
    """Budgets are shares of the cost of saturation."""
    header("network", "budget", "growth rate", "lower bound", "gap", "routes cut", "seconds")
    for name, network in networks:
        for share in (0.03, 0.1, 0.3):
            budget = share * 0.8 * network.weights.sum()
            run = native(network, PER_PASSENGER, budget=budget, time_limit=time_limit)
            plan = run.result
            rates = (f"{rate:.5f}" for rate in (plan.growth_rate, plan.lower_bound, plan.gap))
            cut = f"{(plan.edges['cost'] > 0).sum():,} of {len(plan.edges):,}"
            row(name, f"{share:.0%}", *rates, cut, f"{run.seconds:.2g}")


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def generated(*cases: tuple[Callable[..., pd.DataFrame], int, int]) -> Networks:
    for make, nodes, edges in cases:
        yield make.__name__, read_network(make(nodes, edges))


def real(folder: Path | None) -> Networks:
    yield "shipped", read_network(SHIPPED, top=56, scale=9e-5)
    for file in sorted(folder.iterdir()) if folder else ():
        try:
            yield file.stem, read_network(file)
        except epicordon.EpicordonError:
            logging.warning("Passed over %s: `epicordon inspect` says why.", file.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("parts", nargs="*", help="rivals, real, passengers (default: all)")
    parser.add_argument("--folder", type=Path, help="more networks, already scaled")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each rival")
    options = parser.parse_args()
    folder, limit = options.folder, options.time_limit
    medium = (hubs, 100, 2000), (hubs, 500, 6000), (hubs, 1400, 20_000)
    parts: dict[str, Callable[[], None]] = {
        "rivals": lambda: against_rivals(generated(*medium), limit),
        "real": lambda: against_rivals(real(folder), limit),
        "passengers": lambda: per_passenger(real(folder), limit),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for part in options.parts or parts:
        parts[part]()


if __name__ == "__main__":
    main()
