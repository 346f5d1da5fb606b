"""Where the Snakefile, rules, config, data and built-in plugins are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries copies inside the package. A checkout uses the originals.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

SNAKEFILE = ROOT / "Snakefile"
