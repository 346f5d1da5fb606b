"""The first release, unpacked from git, so that a benchmark can measure against it in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "0b5dfeb"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def versions() -> Iterator[dict[str, Path]]:
    """The root of each version's files, under the names `released` and `current`."""
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", COMMIT])
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        roots = {"released": Path(folder), "current": CHECKOUT}
        for root in roots.values():
            # Neither version is to pay for compiling, which happens once in an installation.
            run_python(root, "-m", "compileall", "-q", root / "workflow")
        yield roots


def run_python(root: Path, *arguments: str | Path, folder: Path | None = None) -> str:
    """What a new interpreter prints when `import epicordon` finds the version at `root`."""
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(root / "workflow")},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout
