"""The simulated outbreak, as the figures and the page draw it."""

import pandas as pd


def mean_curves(simulation: pd.DataFrame, plan: str) -> pd.DataFrame | None:
    """One plan's curves, by step of time, as means over the cases. None if it was not simulated.

    Cases with different horizons share no times, so then the first stands for them all.
    """
    rows = simulation[simulation["plan"] == plan]
    if rows.empty:
        return None
    cases = [
        case.select_dtypes("number").reset_index(drop=True)
        for _, case in rows.groupby("case", dropna=False, sort=False)
    ]
    if not all(case["time"].equals(cases[0]["time"]) for case in cases):
        return cases[0]
    return pd.concat(cases).groupby(level=0).mean()
