"""The form in which each kind of evidence is handed on."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Findings:
    """A table, the caveats that a reader must see with it, and facts to store beside it."""

    table: pd.DataFrame
    notes: list[str]
    facts: dict[str, Any] = field(default_factory=dict)
