"""A job's log: all of it in a file, and what matters on the terminal."""

import logging
import os
import time
from pathlib import Path
from typing import TextIO

_PROGRESS_SECONDS = 5.0


class Terminal(logging.StreamHandler):
    """Shows every warning, and a line of progress now and then once a job has become slow."""

    def __init__(self, title: str, warnings: list[str]) -> None:
        """Each warning is also added to `warnings`, for the end of the run."""
        super().__init__()
        self._title = title
        self._warnings = warnings
        self._last_shown = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            if record.getMessage() in self._warnings:
                return
            self._warnings.append(record.getMessage())
        elif record.levelno < logging.WARNING:
            if time.monotonic() - self._last_shown < _PROGRESS_SECONDS:
                return
            self._last_shown = time.monotonic()
        super().emit(record)

    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.capitalize()}: " if record.levelno >= logging.WARNING else ""
        return f"{start_of_line(self.stream)}[{self._title}] {level}{record.getMessage()}"


def start_of_line(stream: TextIO) -> str:
    """What wipes the line of progress that a run keeps at the foot of a terminal."""
    return "\r\x1b[K" if is_terminal(stream) else ""


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def start_logging(log: Path, title: str, warnings: list[str]) -> None:
    """Send the library's messages, and Python's warnings, to the file and the terminal."""
    log.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(log, mode="w", encoding="utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[file, Terminal(title, warnings)])
    logging.captureWarnings(True)
    logging.getLogger("epicordon").setLevel(logging.INFO)
