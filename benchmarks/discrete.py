"""Close 10 airports, or 50 routes, by nine tenths: the plan beside greedy and busiest-first.

    python benchmarks/discrete.py NETWORK

The two rivals use none of the library. Greedy tries the 15 closures that the Perron vectors rate
highest, keeps the one that truly lowers the growth rate most, and repeats.
"""

import argparse
import logging
import time
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigs

import epicordon

BETA, DELTA, SHARE, SHORTLIST = 0.033, 0.1, 0.1, 15


class Closures:
    """The levers of one network, and the growth rate when some are closed."""

    def __init__(self, network: epicordon.Network, by: str) -> None:
        self.network, self.size = network, len(network.nodes)
        routes = np.arange(len(network.weights))
        ends = (network.sources, network.targets) if by == "node" else (routes,)
        self.members = sp.csr_array(
            (np.ones(len(routes) * len(ends)), (np.concatenate(ends), np.tile(routes, len(ends))))
        )
        """Levers × routes."""

    def weights(self, closed: list[int]) -> np.ndarray:
        return self.network.weights * SHARE ** self.members[closed].sum(axis=0)

    def perron(self, closed: list[int], left: bool = False) -> tuple[float, np.ndarray]:
        cells = self.network.targets, self.network.sources
        matrix = sp.csr_array((self.weights(closed), cells), (self.size, self.size))
        value, vector = eigs(matrix.T if left else matrix, 1, which="LR", v0=np.ones(self.size))
        return BETA * value[0].real - DELTA, np.abs(vector[:, 0])

    def busiest(self, count: int) -> list[int]:
        return list(np.argsort(-(self.members @ self.network.weights))[:count])

    def greedy(self, count: int) -> list[int]:
        closed: list[int] = []
        for _ in range(count):
            right, left = self.perron(closed)[1], self.perron(closed, left=True)[1]
            flow = left[self.network.targets] * self.weights(closed) * right[self.network.sources]
            rating = self.members @ flow
            rating[closed] = -1
            shortlist = np.argsort(-rating)[:SHORTLIST]
            closed.append(min(shortlist, key=lambda lever: self.perron([*closed, lever])[0]))
        return closed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("network", help="an edge list with no self-loops")
    network = epicordon.read_network(parser.parse_args().network)
    logging.disable(logging.WARNING)
    print("| closures | plan | bound | status | seconds | greedy | busiest first |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for count, noun, by in ((10, "airports", "node"), (50, "routes", "route")):
        traffic = {"cost": "logarithmic", "by": by, "levels": [SHARE], "at_most": count}
        started = time.process_time()
        plan = epicordon.solve(network, beta=BETA, delta=DELTA, traffic=traffic, budget=np.inf)
        seconds = time.process_time() - started
        closures = Closures(network, by)
        rules: tuple[Callable[[int], list[int]], ...] = (closures.greedy, closures.busiest)
        rivals = " | ".join(f"{closures.perron(rule(count))[0]:.6f}" for rule in rules)
        print(
            f"| {count} {noun} | {plan.growth_rate:.6f} | {plan.lower_bound:.6f} | {plan.status} "
            f"| {seconds:.1f} | {rivals} |"
        )


if __name__ == "__main__":
    main()
