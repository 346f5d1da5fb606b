"""On a terminal, one line of progress takes the place of Snakemake's text about each job."""

import logging
import shutil
import sys
import time
from collections import Counter
from typing import Any

from epicordon.pipeline.logs import is_terminal, start_of_line

_BAR = 20


def show_progress(workflow: Any) -> None:
    """The log keeps Snakemake's text, and any option that bears on that text brings it back."""
    options = workflow.output_settings
    asked = options.dryrun, options.quiet, options.verbose, options.printshellcmds, options.stdout
    if any(asked) or options.show_failed_logs or not is_terminal(sys.stderr):
        return
    for handler in workflow.logger_manager.logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(Progress(workflow))


class Progress(logging.Filter):
    """Draws the line from Snakemake's events, and lets its warnings and errors through."""

    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self._workflow, self._started = workflow, time.monotonic()
        self._running: dict[int, str] = {}
        self._done = 0

    def filter(self, record: logging.LogRecord) -> bool:
        facts, event = vars(record), str(getattr(record, "event", ""))
        if self._workflow.executor_plugin is None:
            # A command such as --summary or --unlock runs no jobs, and keeps its text.
            return event != "workflow_started"
        if event == "job_info":
            self._running[facts["jobid"]] = facts["rule_name"]
        elif event == "job_finished":
            self._running.pop(facts["job_id"], None)
            self._done += 1
        elif event == "job_error":
            self._running.pop(facts["jobid"], None)
            logs, detail = ", ".join(map(str, facts["log"])), facts.get("rule_msg") or ""
            self._write(f"A job of the rule {facts['rule_name']} failed. See {logs}. {detail}\n")
        elif _is_news(record):
            self._write("")
            return True
        if event.startswith("job_"):
            self._write(self._line()[: shutil.get_terminal_size().columns - 1])
        return False

    def _line(self) -> str:
        total = max(len(self._workflow.dag), self._done, 1)
        bar = ("#" * (_BAR * self._done // total)).ljust(_BAR, "-")
        counts = Counter(self._running.values())
        running = ", ".join(rule if n == 1 else f"{rule} x{n}" for rule, n in counts.items())
        seconds = time.monotonic() - self._started
        return f"[{bar}] {self._done} of {total} jobs, {seconds:.0f} s  {running}"

    def _write(self, text: str) -> None:
        print(start_of_line(sys.stderr) + text, end="", file=sys.stderr, flush=True)


def _is_news(record: logging.LogRecord) -> bool:
    """A failed job has said what went wrong, and Snakemake's copy of its command adds nothing."""
    text = record.getMessage()
    if record.levelno >= logging.WARNING:
        return "CalledProcessError" not in text
    return text.startswith(("Nothing to be done", "Complete log", "Terminating", "Will exit"))
