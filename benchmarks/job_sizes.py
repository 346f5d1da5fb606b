"""Each stage's memory and time on hub-heavy networks, beside what it would ask a cluster for.

python benchmarks/job_sizes.py [EDGES ...] [--studies NAME ...] [--until RULE]
"""

import argparse
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from epicordon.pipeline.scheduling.requests import request
from epicordon.pipeline.scheduling.work import load_of
from epicordon.settings.scenario import Scenario
from released import CHECKOUT
from synthetic import hubs
from workflow_timing import run_workflow

TRAFFIC = {"cost": "power", "p": 2, "floor": 0.2}
PEOPLE = {
    "mixing": {"model": "visits", "stay": 0.3},
    "disease": {"model": "seir", "r0": 2.5, "latent_period": 4, "infectious_period": 5},
    "vaccination": {"efficacy": 0.8},
    "traffic": TRAFFIC,
}
RESPOND = PEOPLE | {"objective": "infections", "outbreak": {"infected": {"n5": 10}, "horizon": 90}}
STUDIES: dict[str, dict[str, Any]] = {
    "growth": {
        "beta": 0.033,
        "delta": 0.1,
        "traffic": TRAFFIC,
        "prevention": {"cost": "power", "p": 1, "price": 0.33, "floor": 0.25},
        "correction": {"cost": "linear", "price": 100, "ceiling": 0.3},
    },
    "reproduction": PEOPLE | {"objective": "reproduction"},
    "infections": RESPOND,
    "schedule": RESPOND
    | {"schedule": {"every": 30}, "cases": {"a": {}, "b": {"disease": {"r0": 3}}}},
}
BUDGETS = [300, 30_000]
_LAST_LINE = re.compile(r"Finished in ([\d.]+) s, with at most (\d+) MB")


def measure(edges: int, study: str, arguments: list[str]) -> pd.DataFrame:
    """A row for each stage, from the last lines of its logs."""
    scenario = STUDIES[study] | {"network": "hubs", "budgets": BUDGETS}
    model = Scenario.checked(scenario)
    with tempfile.TemporaryDirectory() as name:
        folder, flows = Path(name), hubs(edges // 20, edges)
        flows.to_parquet(folder / "hubs.parquet")
        network = {"edges": "hubs.parquet"}
        if "mixing" in scenario:
            people = (1000 + 10 * flows.groupby("source")["weight"].sum()).rename("population")
            people.rename_axis("node").reset_index().to_parquet(folder / "people.parquet")
            network["nodes"] = "people.parquet"
        config = {"networks": {"hubs": network}, "scenarios": {"s": scenario}}
        run_workflow(CHECKOUT, folder, config, *arguments, "-c", "1")
        rows = []
        for log in folder.glob("logs/**/*.log"):
            stage = "solve" if log.stem.startswith("budget-") else log.stem
            seconds, megabytes = _LAST_LINE.findall(log.read_text())[0]
            plans = 1 if stage in ("solve", "threshold") else len(BUDGETS)
            asked = request(stage, edges, plans, load_of([model]))
            rows.append((stage, int(megabytes), asked.megabytes, float(seconds), asked.seconds))
    columns = ["stage", "MB", "MB asked", "seconds", "seconds asked"]
    return pd.DataFrame(rows, columns=columns).groupby("stage").max().round()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("edges", nargs="*", type=int, default=[10_000, 100_000])
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--until", metavar="RULE", help="such as solve")
    options = parser.parse_args()
    for size in options.edges:
        for study in options.studies:
            table = measure(size, study, ["--until", options.until] if options.until else [])
            print(f"\n{study}, {size:,} edges\n{table}", flush=True)
