"""Where a user's files are, and what is in them."""

import hashlib
import json
from pathlib import Path
from typing import Any

from epicordon.base import bundle
from epicordon.base.errors import EpicordonError

_EXAMPLE_DATA = (Path("data/us_flights"), Path("data/us_states"))


def locate(name: Path | str) -> Path:
    """The file that a config names. The examples' data is found from any working directory."""
    path = Path(name).expanduser()
    if path.parent in _EXAMPLE_DATA and not path.exists():
        return bundle.ROOT / path
    return path


def file_digest(name: Path | str) -> str | None:
    """The SHA-256 of a file, or None if there is no such file."""
    digest = hashlib.sha256()
    try:
        with locate(name).open("rb", buffering=0) as file:
            while block := file.read(2**16):
                digest.update(block)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None
    except OSError as error:
        raise EpicordonError(
            f"{name} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    return digest.hexdigest()


def value_digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
