"""What the workflow adds to a grid of 1,000 solves on the 56-airport network, on one core.

python benchmarks/grid.py
"""

import tempfile
from pathlib import Path

import pandas as pd

from released import versions
from workflow_timing import run_workflow

NETWORK = {"edges": "data/us_flights/routes.csv", "top": 56, "scale": 9e-5}
MODEL = {"network": "us56", "beta": 0.033, "delta": 0.1, "traffic": {"cost": "power"}}
BUDGETS = {"start": 10, "stop": 10_000, "count": 20, "spacing": "log"}
GRID = {
    "beta": {"start": 0.015, "stop": 0.06, "count": 10},
    "traffic.floor": [0.1, 0.15, 0.2, 0.25, 0.3],
}
SCENARIO = MODEL | {"budgets": BUDGETS, "grid": GRID}
CONFIG = {"networks": {"us56": NETWORK}, "scenarios": {"s": SCENARIO}}
SWEEP = "results/scenarios/s/sweep.parquet"


def measure(version: str, root: Path, folder: Path) -> None:
    first, second = (run_workflow(root, folder, CONFIG, SWEEP, "-c", "1").wall for _ in range(2))
    rows = pd.read_parquet(folder / SWEEP)
    solver = rows["seconds"].sum()
    print(
        f"{version}: {len(rows):,} plans ({(rows['status'] == 'optimal').sum():,} optimal) in "
        f"{first:.1f} s. The solver has {solver:.1f} s, or {solver / first:.0%}, and all else "
        f"{first - solver:.1f} s. A second run takes {second:.1f} s.",
        flush=True,
    )


def main() -> None:
    with versions() as roots:
        for version, root in roots.items():
            with tempfile.TemporaryDirectory() as folder:
                measure(version, root, Path(folder))


if __name__ == "__main__":
    main()
