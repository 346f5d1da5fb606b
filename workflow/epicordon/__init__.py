"""Certified plans for traffic limits, vaccines and antidotes on a network.

The names in `__all__` and `epicordon.testing` are the public interface. Other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epicordon.bundle import SNAKEFILE
    from epicordon.costs.base import Amount, Cost, Items
    from epicordon.errors import EpicordonError
    from epicordon.evidence.evaluate import evaluate
    from epicordon.hookspecs import hookimpl
    from epicordon.ingest import read_network
    from epicordon.ingest.reader import Reader
    from epicordon.network import Network
    from epicordon.plan import Plan
    from epicordon.planner import solve

__version__ = "0.1.0"

__all__ = [
    "SNAKEFILE",
    "Amount",
    "Cost",
    "EpicordonError",
    "Items",
    "Network",
    "Plan",
    "Reader",
    "evaluate",
    "hookimpl",
    "read_network",
    "solve",
]

# Loaded on first use: every job imports this package, and most need only a part of it.
_HOMES = {
    "SNAKEFILE": "bundle",
    "Amount": "costs.base",
    "Cost": "costs.base",
    "EpicordonError": "errors",
    "Items": "costs.base",
    "Network": "network",
    "Plan": "plan",
    "Reader": "ingest.reader",
    "evaluate": "evidence.evaluate",
    "hookimpl": "hookspecs",
    "read_network": "ingest",
    "solve": "planner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epicordon' has no attribute {name!r}")
    return getattr(import_module(f"epicordon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
