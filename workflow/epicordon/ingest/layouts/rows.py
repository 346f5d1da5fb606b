"""An input's edges, checked but not yet merged."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.ingest.tables.ids import Codes


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """Rows that may repeat a pair, or have no weight. The ends are places in the sorted `ids`."""

    ids: pa.Array
    sources: Codes
    targets: Codes
    weights: Floats
    values: dict[str, Floats | pa.ChunkedArray] = field(default_factory=dict)
    """The other columns, as numbers or as text."""
    undirected: bool | Mask = False
    order: Sequence[object] | None = None
    """A matrix's nodes, in the order of its rows."""

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Indices) -> "EdgeRows":
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            weights=self.weights[rows],
            values={name: column.take(rows) for name, column in self.values.items()},
            undirected=self.undirected[rows]
            if isinstance(self.undirected, np.ndarray)
            else self.undirected,
        )
