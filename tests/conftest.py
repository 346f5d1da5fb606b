import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder of published networks and known optima, which is not part of this repository."""
    folder = os.environ.get("EPICORDON_REFERENCE_DATA")
    if not folder:
        pytest.skip("EPICORDON_REFERENCE_DATA is not set")
    return Path(folder).resolve()
