"""The rates at which an outbreak spreads and recedes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from epicordon.base.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Rates:
    """An infected source j infects its target i at rate β_i w_ij, and i recovers at rate δ_i."""

    sources: Indices
    targets: Indices
    infection: Floats
    recovery: Floats

    @classmethod
    def of_plan(cls, edges: pd.DataFrame, nodes: pd.DataFrame) -> Self:
        """The rates under the plan that these two tables hold."""
        ids = pd.Index(nodes["node"])
        targets = ids.get_indexer(edges["target"])
        infection = nodes["beta"].to_numpy(float)[targets] * edges["allowed"].to_numpy(float)
        return cls(
            ids.get_indexer(edges["source"]), targets, infection, nodes["delta"].to_numpy(float)
        )

    def same_as(self, other: "Rates") -> bool:
        """Whether two sets of rates on one network are equal."""
        return np.array_equal(self.infection, other.infection) and np.array_equal(
            self.recovery, other.recovery
        )
