"""Each stage's memory and time on hub-heavy networks, beside what it would ask a cluster for.

python benchmarks/job_sizes.py [EDGES ...]
"""

import re
import sys
import tempfile
from pathlib import Path

import pandas as pd

from epicordon.pipeline.scheduling.requests import request
from grid import run_workflow
from synthetic import hubs

SCENARIO = {
    "network": "hubs",
    "beta": 0.033,
    "delta": 0.1,
    "traffic": {"cost": "power", "p": 2, "floor": 0.2},
    "prevention": {"cost": "power", "p": 1, "price": 0.33, "floor": 0.25},
    "correction": {"cost": "linear", "price": 100, "ceiling": 0.3},
    "budgets": [300, 30_000],
}
_LAST_LINE = re.compile(r"Finished in ([\d.]+) s, with at most (\d+) MB")


def measure(edges: int) -> pd.DataFrame:
    """A row for each stage, from the last lines of its logs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hubs(edges // 20, edges).to_parquet(folder / "hubs.parquet")
        networks = {"hubs": {"edges": "hubs.parquet"}}
        run_workflow(folder, {"networks": networks, "scenarios": {"s": SCENARIO}})
        rows = []
        for log in folder.glob("logs/**/*.log"):
            stage = "solve" if log.stem.startswith("budget-") else log.stem
            seconds, megabytes = _LAST_LINE.findall(log.read_text())[0]
            plans = 1 if stage == "solve" else len(SCENARIO["budgets"])  # type: ignore[arg-type]
            asked = request(stage, edges, plans)
            rows.append((stage, int(megabytes), asked.megabytes, float(seconds), asked.seconds))
    columns = ["stage", "MB", "MB asked", "seconds", "seconds asked"]
    return pd.DataFrame(rows, columns=columns).groupby("stage").max().drop("sweep").round()


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or ["10000", "100000", "1000000"]):
        print(f"\n{size:,} edges\n{measure(size)}", flush=True)
