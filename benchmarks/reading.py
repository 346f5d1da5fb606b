"""Time `read_network` on a large CSV beside `pyarrow.csv` and a group-by.

    python benchmarks/reading.py [--rows 10000000] [--repeats 3]

Each reading runs in a fresh process, and the best time counts. Memory is the rise of the peak
resident size during the reading.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import epicordon
import epicordon.ingest.pipeline  # Imported here so that no reading is timed with its imports.
from processes import in_fresh_process, peak_megabytes

# The number of nodes, and whether the weights have decimals.
CASES = {"few pairs, counts": (300, False), "many pairs, decimals": (100_000, True)}


def write_edges(path: Path, rows: int, nodes: int, decimals: bool) -> None:
    """Seeded flows among nodes of very unequal size, with ids like county codes."""
    random = np.random.default_rng(0)
    ids = pc.utf8_lpad(pa.array(random.permutation(nodes)).cast(pa.string()), 6, "0")
    origin, destination = (ids.take((nodes * random.random(rows) ** 2).astype(int)) for _ in "od")
    flow = np.round(random.lognormal(3, 1.5, rows), 2 if decimals else 0) + 1
    table = pa.table({"origin": origin, "destination": destination, "flow": flow.round(2)})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


def read_with_arrow(path: Path) -> tuple[int, float]:
    """The least that any reader must do: keep the ids as text, and add up repeated pairs."""
    as_text = pyarrow.csv.ConvertOptions(
        column_types={"origin": pa.string(), "destination": pa.string(), "flow": pa.float64()}
    )
    rows = pyarrow.csv.read_csv(path, convert_options=as_text)
    pairs = rows.group_by(["origin", "destination"]).aggregate([("flow", "sum")])
    return len(pairs), pc.sum(pairs["flow_sum"]).as_py()


def read_with_epicordon(path: Path) -> tuple[int, float]:
    network = epicordon.read_network(path)
    return len(network.edges), float(network.weights.sum())


def measure(read: Callable[[Path], tuple[int, float]], path: Path) -> tuple[float, ...]:
    """Seconds, megabytes, edges and total weight."""
    before, start = peak_megabytes(), time.perf_counter()
    edges, weight = read(path)
    return time.perf_counter() - start, peak_megabytes() - before, edges, weight


def compare(path: Path, rows: int, case: str, repeats: int) -> str:
    """One line of the table."""
    in_fresh_process(write_edges, path, rows, *CASES[case])
    runs = [
        [in_fresh_process(measure, read, path) for read in (read_with_arrow, read_with_epicordon)]
        for _ in range(repeats)
    ]
    arrow, ours = np.min(runs, axis=0)
    if arrow[2] != ours[2] or not np.isclose(arrow[3], ours[3], rtol=1e-9):
        raise SystemExit(f"The readings differ: {arrow[2:]} and {ours[2:]} (edges, total weight).")
    return (
        f"| {case} | {rows:,} | {ours[2]:,.0f} | {arrow[0]:.2f} | {ours[0]:.2f} | "
        f"{ours[0] / arrow[0]:.2f} | {1e9 * ours[0] / rows:.0f} | {ours[1]:,.0f} | "
        f"{1e6 * ours[1] / rows:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000, help="in the largest file")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| file | rows | edges | pyarrow s | epicordon s | ratio | ns a row | MB | bytes a row |")
    print("|---|" + "--:|" * 8)
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            for share in (4, 2, 1):
                line = compare(
                    Path(folder, "edges.csv"), options.rows // share, case, options.repeats
                )
                print(line, flush=True)


if __name__ == "__main__":
    main()
