"""The terms of a model before they become a table, each tagged with what can act on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from epicordon.base.arrays import Floats, Indices, Mask
from epicordon.model.course import Course

Channel = Literal["route", "resident", "place", "removal"]
"""What a resource acts on: the travel along an edge, the force of infection on a node's residents,
the contacts made at a node, or the removal of its symptomatic cases."""

_TAGS = {"route": (0,), "resident": (1,), "place": (2, 3)}


@dataclass(frozen=True, eq=False)
class Terms:
    columns: Indices
    rows: Indices
    coefficients: Floats
    tags: NDArray[np.int32]
    """Each term's edge, its infected node, and two places with half a say each. −1 is none."""

    @property
    def resident(self) -> NDArray[np.int32]:
        """The node that each term infects, or −1 if it is not a term of new infection."""
        return self.tags[1]

    def take(self, kept: Indices | Mask) -> "Terms":
        parts = (self.columns, self.rows, self.coefficients)
        return Terms(parts[0][kept], parts[1][kept], parts[2][kept], self.tags[:, kept])

    def incidence(self, channel: Channel, items: int) -> sp.csr_array:
        """Terms × items: the power of an item's share by which a term is multiplied."""
        tags = self.tags[list(_TAGS.get(channel, ()))].T
        present = tags >= 0
        starts = np.append(0, np.cumsum(present.sum(axis=1))).astype(np.int32)
        powers = np.full(starts[-1], 1 / max(tags.shape[1], 1))
        return sp.csr_array((powers, tags[present], starts), shape=(len(tags), items))


def tagged(
    columns: Indices,
    rows: Indices,
    coefficients: Floats,
    route: Any = -1,
    resident: Any = -1,
    places: tuple[Any, Any] = (-1, -1),
) -> Terms:
    tags = np.empty((4, len(rows)), dtype=np.int32)
    tags[0], tags[1], tags[2], tags[3] = route, resident, *places
    return Terms(columns, rows, coefficients, tags)


def joined(parts: Sequence[Terms]) -> Terms:
    """The terms of all the parts that are not zero."""
    if len(parts) == 1:
        whole = parts[0]
    else:
        arrays = zip(*((p.columns, p.rows, p.coefficients, p.tags) for p in parts), strict=True)
        whole = Terms(*(np.concatenate(array, axis=-1) for array in arrays))
    return whole if whole.coefficients.all() else whole.take(whole.coefficients > 0)


def progression(course: Course) -> list[Terms]:
    """The terms that move cases from one stage to another."""
    size = course.removal.shape[1]
    nodes = np.arange(size)
    return [
        tagged(start * size + nodes, end * size + nodes, course.onward[start, end])
        for start, end in np.argwhere(course.onward.any(axis=2))
    ]


class MixingModel(Protocol):
    """How people meet. Stage k of node j is row k·n + j, and any meeting places come after."""

    @property
    def meeting_places(self) -> int: ...

    def infection(self, beta: Floats, infectiousness: Floats) -> list[Terms]:
        """The terms that make up the force of infection Λ, given each stage's infectiousness."""

    def local_contacts(self) -> Floats:
        """The Λ / β on each node when everybody is infectious."""
