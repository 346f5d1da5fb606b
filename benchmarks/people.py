"""Time the lowest R under visits, beside cvxpy with Clarabel and the first release's own model.

python benchmarks/people.py FOLDER

The folder holds studies/{ny,us}_{commuters,counties}.csv and networks/us_counties_3137.parquet.
"""

import argparse
from functools import partial
from pathlib import Path

import epicordon
import rivals
from against_release import time_solve
from processes import in_fresh_process
from released import versions
from solvers import header, row, timed

PEOPLE = {
    "mixing": {"model": "visits", "stay": rivals.STAY},
    "disease": {
        "model": "seir",
        "r0": {"column": "local_r0"},
        "latent_period": 4,
        "infectious_period": 5,
        "immune": rivals.IMMUNE,
    },
    "objective": "reproduction",
    "distancing": {"cost": "power", "p": 1, "price": {"column": "population"}, "floor": 0.3},
}
ROUTES = {"traffic": {"cost": "relative_power", "p": 2, "price": 0.5, "floor": 0.2}}


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    with versions() as roots:
        counties = folder / "networks/us_counties_3137.parquet"
        released = time_solve(roots["released"], counties, "traffic", 300).seconds
    header("network", "levers", "R", "status", "time", "memory", "beside")
    for region, budget in (("ny", 2e6), ("us", 3e7)):
        files = (folder / f"studies/{region}_{table}.csv" for table in ("commuters", "counties"))
        network = epicordon.read_network(*files)
        for routes in (False, True):
            solve = partial(epicordon.solve, budget=budget, **PEOPLE, **(ROUTES if routes else {}))
            run = in_fresh_process(timed, solve, network, False)
            beside = f"{run.seconds / released:.1f}× the first release's {released:.2f} s"
            if region == "ny":
                solve = partial(rivals.lowest_r, budget=budget, routes=routes)
                rival = in_fresh_process(timed, solve, network, False)
                beside = f"Clarabel: R {rival.result}, {rival.seconds:.2f} s, "
                beside += f"{rival.seconds / run.seconds:.0f}×"
            plan = run.result
            figures = f"{len(plan.levers):,}", f"{plan.reproduction_number:.7f}", plan.status
            row(region, *figures, f"{run.seconds:.3g} s", f"{run.megabytes:.0f} MB", beside)


if __name__ == "__main__":
    main()
