"""Certified plans for travel limits, distancing, vaccines and treatment on a network.

The names in `__all__` and `epicordon.testing` are the public interface. Other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epicordon.base.bundle import SNAKEFILE
    from epicordon.base.errors import EpicordonError
    from epicordon.evidence.evaluate import evaluate
    from epicordon.ingest import read_network
    from epicordon.network.network import Network
    from epicordon.planning.plan import Plan
    from epicordon.planning.planner import solve
    from epicordon.plugin.cost import Amount, Cost, Items
    from epicordon.plugin.disease import Disease, Stage
    from epicordon.plugin.hookspecs import hookimpl
    from epicordon.plugin.reader import Reader

__version__ = "0.1.0"

__all__ = [
    "SNAKEFILE",
    "Amount",
    "Cost",
    "Disease",
    "EpicordonError",
    "Items",
    "Network",
    "Plan",
    "Reader",
    "Stage",
    "evaluate",
    "hookimpl",
    "read_network",
    "solve",
]

# Loaded on first use: every job imports this package, and most need only a part of it.
_HOMES = {
    "SNAKEFILE": "base.bundle",
    "Amount": "plugin.cost",
    "Cost": "plugin.cost",
    "Disease": "plugin.disease",
    "EpicordonError": "base.errors",
    "Items": "plugin.cost",
    "Network": "network.network",
    "Plan": "planning.plan",
    "Reader": "plugin.reader",
    "Stage": "plugin.disease",
    "evaluate": "evidence.evaluate",
    "hookimpl": "plugin.hookspecs",
    "read_network": "ingest",
    "solve": "planning.planner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epicordon' has no attribute {name!r}")
    return getattr(import_module(f"epicordon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
