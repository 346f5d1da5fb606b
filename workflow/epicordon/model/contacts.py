"""Mixing by contacts: Λ_i = β_i Σ_j w_ij √(ζ_i ζ_j) I_j."""

from dataclasses import dataclass

import numpy as np

from epicordon.base.arrays import Floats, sum_by
from epicordon.model.terms import Terms, tagged
from epicordon.network.network import Network
from epicordon.settings.epidemic import Mixing


@dataclass(frozen=True, eq=False)
class Contacts:
    network: Network
    settings: Mixing
    meeting_places = 0

    def infection(self, beta: Floats, infectiousness: Floats) -> list[Terms]:
        sources, targets = self.network.sources, self.network.targets
        rates, edges = beta[targets] * self.network.weights, np.arange(len(sources))
        return [
            tagged(
                stage * len(beta) + sources,
                targets,
                rates * of_stage[sources],
                route=edges,
                resident=targets,
                places=(sources, targets),
            )
            for stage, of_stage in enumerate(infectiousness)
            if of_stage.any()
        ]

    def local_contacts(self) -> Floats:
        return sum_by(self.network.targets, self.network.weights, len(self.network.nodes))
