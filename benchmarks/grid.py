"""What the workflow adds to a grid of 1,000 solves on the 56-airport network, on one core.

python benchmarks/grid.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from epicordon.cli.main import for_snakemake

NETWORK = {"edges": "data/us_flights/routes.csv", "top": 56, "scale": 9e-5}
MODEL = {"network": "us56", "beta": 0.033, "delta": 0.1, "traffic": {"cost": "power"}}
BUDGETS = {"start": 10, "stop": 10_000, "count": 20, "spacing": "log"}
GRID = {
    "beta": {"start": 0.015, "stop": 0.06, "count": 10},
    "traffic.floor": [0.1, 0.15, 0.2, 0.25, 0.3],
}
SWEEP = "results/scenarios/s/sweep.parquet"


def run_workflow(folder: Path, config: dict[str, Any], *targets: str) -> float:
    """Run on one core, and return the seconds that it took."""
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "snakemake", *for_snakemake([*targets, "--cores", "1"])]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def sweep(folder: Path, **scenario: Any) -> float:
    config = {"networks": {"us56": NETWORK}, "scenarios": {"s": MODEL | scenario}}
    return run_workflow(folder, config, SWEEP)


def show(title: str, folder: Path, seconds: float) -> None:
    rows = pd.read_parquet(folder / SWEEP)
    print(
        f"{title}: {len(rows):,} plans ({(rows['status'] == 'optimal').sum():,} optimal) in "
        f"{seconds:.1f} s, {1000 * seconds / len(rows):.0f} ms each. "
        f"The solver has {rows['seconds'].sum() / seconds:.0%} of that."
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        single, batched = Path(one), Path(other)
        show("A job a plan", single, sweep(single, budgets=BUDGETS))
        first = sweep(batched, budgets=BUDGETS, grid=GRID)
        show("In batches", batched, first)
        print(f"A second run: {sweep(batched, budgets=BUDGETS, grid=GRID):.1f} s.")
        # Without their tables, Snakemake starts every batch again, and each finds its plans stored.
        for table in batched.glob("results/scenarios/s/batches/*"):
            table.unlink()
        idle = sweep(batched, budgets=BUDGETS, grid=GRID)
        print(
            f"Every batch started, nothing solved: {idle:.1f} s, {idle / first:.0%} of the first."
        )


if __name__ == "__main__":
    main()
