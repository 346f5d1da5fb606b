"""Time the paper's model under this checkout and under the first release, in turn.

python benchmarks/against_release.py [--folder NETWORKS] [--ten-million]
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from released import run_python, versions
from solvers import ALL_THREE, PAPER, header, row
from synthetic import hubs, spatial

MODELS = {"traffic": PAPER, "all three": ALL_THREE}
# It uses only what both versions have.
_MEASURE = """
import json, logging, sys, time
import epicordon, pandas, processes, pyarrow

logging.disable(logging.WARNING)
model = json.loads(sys.argv[2])
pair = pandas.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "weight": 9})
epicordon.solve(epicordon.read_network(pair), **model | {"budget": 1})
network, times = epicordon.read_network(sys.argv[1]), []
pyarrow.default_memory_pool().release_unused()
while len(times) < 30 and sum(times) < 2:
    plan, start = None, time.perf_counter()
    plan = epicordon.solve(network, **model)
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), processes.peak_megabytes(), len(network.edges), plan.status]))
"""


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    edges: int
    status: str


def time_solve(root: Path, file: Path, model: str, budget: float) -> Timing:
    """In a fresh process, which also reads the file. A quick solve is the best of several."""
    question = json.dumps(MODELS[model] | {"budget": budget})
    printed = run_python(root, "-c", _MEASURE, file, question, folder=Path(__file__).parent)
    return Timing(*json.loads(printed))


def questions(options: argparse.Namespace, scratch: Path) -> Iterator[tuple[Path, str, float]]:
    for file in sorted(options.folder.resolve().glob("*.parquet")) if options.folder else ():
        yield from ((file, model, 300) for model in MODELS)
    sizes = [(spatial, 3000, 100_000), (hubs, 5000, 100_000), (hubs, 50_000, 1_000_000)]
    for make, nodes, edges in sizes + [(hubs, 500_000, 10_000_000)] * options.ten_million:
        file = scratch / f"{make.__name__}.parquet"
        make(nodes, edges).to_parquet(file)
        yield from ((file, model, 3000) for model in (MODELS if edges < 1e7 else ["traffic"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--folder", type=Path, help="more networks in Parquet, already scaled")
    parser.add_argument("--ten-million", action="store_true", help="needs 7 GB and 4 minutes")
    options = parser.parse_args()
    header("network", "edges", "resources", "first release", "now", "time", "memory", "status")
    with versions() as roots, tempfile.TemporaryDirectory() as scratch:
        for file, model, budget in questions(options, Path(scratch)):
            old, new = (time_solve(root, file, model, budget) for root in roots.values())
            cells = (f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB" for run in (old, new))
            ratios = f"{new.seconds / old.seconds:.2f}×", f"{new.megabytes / old.megabytes:.2f}×"
            row(file.stem, f"{new.edges:,}", model, *cells, *ratios, new.status)


if __name__ == "__main__":
    main()
