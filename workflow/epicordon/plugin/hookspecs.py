"""Every hook that a plugin may implement."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from epicordon.plugin.cost import Cost
    from epicordon.plugin.disease import Disease
    from epicordon.plugin.reader import Reader

hookspec = pluggy.HookspecMarker("epicordon")
hookimpl = pluggy.HookimplMarker("epicordon")


@hookspec
def epicordon_costs() -> "Iterable[type[Cost]]":
    """Return the subclasses of `epicordon.Cost` that this plugin adds."""
    raise NotImplementedError


@hookspec
def epicordon_diseases() -> "Iterable[type[Disease]]":
    """Return the subclasses of `epicordon.Disease` that this plugin adds."""
    raise NotImplementedError


@hookspec
def epicordon_readers() -> "Iterable[Reader]":
    """Return the `epicordon.Reader` objects that this plugin adds."""
    raise NotImplementedError
