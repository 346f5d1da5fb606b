"""Throwaway virtual environments that borrow the running one's libraries, and need no network."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import epicordon


def make_environment(path, with_epicordon=True):
    """Make an environment, and return its `bin` folder."""
    path = Path(path)
    venv.create(path, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(path)}))
    borrowed = path / "borrowed"
    borrowed.mkdir()
    folders = [Path(entry).resolve() for entry in sys.path]
    for folder in (folder for folder in folders if any(folder.glob("*.dist-info"))):
        for entry in folder.iterdir():
            if "epicordon" not in entry.name and not (borrowed / entry.name).exists():
                (borrowed / entry.name).symlink_to(entry)
    if with_epicordon:
        (borrowed / "epicordon").symlink_to(Path(epicordon.__file__).parent)
        script = path / "bin" / "epicordon"
        script.write_text(
            f"#!{path}/bin/python\nfrom epicordon.cli.main import main\nraise SystemExit(main())\n"
        )
        script.chmod(0o755)
    (packages / "borrowed.pth").write_text(f"{borrowed}\n")
    return path / "bin"


def pip_install(bin, what):
    """Install a folder, a wheel or a git URL, without its dependencies."""
    pip(Path(bin) / "python", "install", "--no-compile", what)


def build_wheel(project, folder):
    pip(sys.executable, "wheel", "--wheel-dir", folder, project)
    return next(Path(folder).glob("*.whl"))


def pip(python, command, *arguments):
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    done = subprocess.run(
        [python, "-m", "pip", command, *offline, *arguments],
        capture_output=True,
        text=True,
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
    )
    assert done.returncode == 0, done.stdout + done.stderr
