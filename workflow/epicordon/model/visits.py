"""Mixing by visits: Λ_i = Σ_l P_il β_l ζ_l (Σ_j P_jl N_j I_j) / M_l.

P_jl is the share of their time that the residents of j spend in l, and M_l = Σ_j P_jl N_j. Each
place has a row of its own, which keeps the table as sparse as the network.
"""

import numpy as np

from epicordon.base.arrays import Floats, sum_by
from epicordon.model.lookup import Rows, population
from epicordon.model.terms import Terms, tagged
from epicordon.network.network import Network
from epicordon.settings.epidemic import Mixing


class Visits:
    def __init__(self, network: Network, settings: Mixing) -> None:
        assert settings.stay is not None
        people, nodes = population(network, "`mixing: visits`"), Rows.nodes_of(network)
        size = self.meeting_places = len(people)
        trips = np.flatnonzero(network.sources != network.targets)
        homes = network.sources[trips]
        visitors = nodes.positives("mixing.stay", settings.stay)[homes] * network.weights[trips]
        away = sum_by(homes, visitors, size)
        first = (away > people * (1 + 1e-12)).argmax()
        nodes.refuse(
            away > people * (1 + 1e-12),
            f"more people are away than live there: `stay` × its outgoing weights is "
            f"{away[first]:,.0f}, and its population is {people[first]:,.0f}. Check that the "
            "weights count residents of the source, for one day. Change `mixing.stay` or `scale`.",
        )
        self._homes = np.concatenate([homes, nodes.rows])
        self._places = np.concatenate([network.targets[trips], nodes.rows])
        self._routes = np.concatenate([trips, np.full(size, -1)])
        there = np.concatenate([visitors, np.maximum(people - away, 0)])
        self._time = there / people[self._homes]
        self._crowd = there / np.maximum(sum_by(self._places, there, size), 1e-300)[self._places]

    def infection(self, beta: Floats, infectiousness: Floats) -> list[Terms]:
        homes, places, routes = self._homes, self._places, self._routes
        meetings = infectiousness.size + places
        shedding = [
            tagged(
                stage * len(beta) + homes,
                meetings,
                beta[places] * self._crowd * of_stage[homes],
                route=routes,
                places=(places, places),
            )
            for stage, of_stage in enumerate(infectiousness)
            if of_stage.any()
        ]
        return [tagged(meetings, homes, self._time, route=routes, resident=homes), *shedding]

    def local_contacts(self) -> Floats:
        return np.ones(self.meeting_places)
