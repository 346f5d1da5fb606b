"""The CPU time of `compare` and `threshold`, and the policies' figures, beside the first release.

python benchmarks/policies.py [--current] [EDGES | SCENARIO ...]

EDGES is the size of a network with hubs, and a SCENARIO is one of config/config.yaml. `--current`
leaves out the first release, which takes minutes at a million edges.
"""

import json
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

import epicordon
from released import CHECKOUT, run_python, versions

_MODEL_KEYS = ("beta", "delta", "traffic", "prevention", "correction")
_MODULES = {
    "released": ("problem", "planner", "evidence.comparison", "evidence.comparison"),
    "current": (
        "model.problem",
        "planning.planner",
        "evidence.policies.comparison",
        "evidence.policies.threshold",
    ),
}


def measure(version: str, study: dict[str, Any]) -> dict[str, Any]:
    """Runs under either version."""
    problems, planner, comparing, thresholds = (
        import_module(f"epicordon.{name}") for name in _MODULES[version]
    )
    scenario = study["scenario"]
    settings = {key: scenario[key] for key in _MODEL_KEYS if key in scenario}
    model = import_module("epicordon.settings.model").Model.checked(settings)
    problem = problems.build_problem(epicordon.read_network(**study["network"]), model)
    asked = [{key: x} for key in ("budget", "target") for x in scenario.get(f"{key}s", ())]

    # As in a job. Idle threads would add their spinning to the CPU time.
    threadpool_limits(1)
    times = [time.process_time()]
    sweep = pd.concat(
        planner.solve_problem(problem, **q).summary.assign(plan=str(q)) for q in asked
    )
    times.append(time.process_time())
    comparison = comparing.compare(problem, sweep).table
    times.append(time.process_time())
    threshold = thresholds.threshold_costs(problem, version == "released" or comparison).table
    times.append(time.process_time())
    solves, *seconds = pd.Series(times).diff()[1:]
    return {
        "seconds": [solves / len(asked), *seconds],
        "figures": [*comparison["growth_rate"], *threshold["cost"][1:]],
    }


def study_of(name: str, folder: Path) -> dict[str, Any]:
    config = yaml.safe_load((CHECKOUT / "config/config.yaml").read_text("utf-8"))
    if not name.isdigit():
        scenario = config["scenarios"][name]
        network = config["networks"][scenario["network"]]
        files = {key: str(CHECKOUT / network[key]) for key in ("edges", "nodes")}
        return {"network": network | files, "scenario": scenario}
    # Imported here, since the first release cannot.
    from synthetic import hubs

    hubs(int(name) // 20, int(name)).to_parquet(path := folder / "hubs.parquet")
    scenario = config["scenarios"]["combined"] | {"budgets": [300, 30_000], "targets": []}
    return {"network": {"edges": str(path)}, "scenario": scenario}


def main(arguments: list[str]) -> None:
    names = [name for name in arguments if name != "--current"]
    with versions() as roots, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "--current" in arguments:
            del roots["released"]
        for case in names or ["paper", "combined", "10000", "100000"]:
            study, found = json.dumps(study_of(case, folder)), {}
            for version, root in roots.items():
                printed = run_python(root, __file__, "--measure", version, study, folder=folder)
                found[version] = json.loads(printed)
                solve, compare, threshold = found[version]["seconds"]
                solves = (compare + threshold) / solve
                print(
                    f"{case:>9} {version:>8}: solve {solve:.2f} s, compare {compare:.2f} s, "
                    f"threshold {threshold:.2f} s, together {solves:.1f} solves",
                    flush=True,
                )
            if "released" in found:
                then, now = (pd.Series(found[version]["figures"]) for version in roots)
                before, after = (sum(found[version]["seconds"][1:]) for version in roots)
                change = (now - then) / then.abs()
                print(
                    f"{'':>18}  {after / before:.2f} of the time. The policies' figures rise by "
                    f"{change.max():.2%} at most, and by {change.mean():.2%} on average."
                )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2], json.loads(sys.argv[3]))))
    else:
        main(sys.argv[1:])
