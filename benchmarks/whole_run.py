"""The paper's two scenarios, from data to report, against the first release.

python benchmarks/whole_run.py [REPEATS]
"""

import sys
import tempfile
from pathlib import Path

import yaml

from released import versions
from workflow_timing import Timing, run_workflow


def main(repeats: int) -> None:
    with versions() as roots:
        config = yaml.safe_load((roots["released"] / "config/config.yaml").read_text())
        timings: dict[str, list[Timing]] = {version: [] for version in roots}
        for _ in range(repeats):
            for version, root in roots.items():
                with tempfile.TemporaryDirectory() as folder:
                    timings[version].append(run_workflow(root, Path(folder), config, "-c", "all"))
    best = {version: min(each) for version, each in timings.items()}
    for version, timing in best.items():
        print(f"{version}: {timing.wall:.1f} s, and {timing.processor:.1f} s of processor time")
    wall, processor = (
        new / old for new, old in zip(best["current"], best["released"], strict=True)
    )
    print(
        f"The current version takes {wall:.0%} of the time, and {processor:.0%} of the processor's."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
