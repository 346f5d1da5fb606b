"""Hold back the log, for commands whose own text is the whole answer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quietly() -> Iterator[None]:
    """Let only errors through the `epicordon` logger."""
    logger = logging.getLogger("epicordon")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
