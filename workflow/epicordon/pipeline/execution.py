"""Carry out a ticket: run its stage, keep its log, and leave its receipt."""

import logging
import resource
import sys
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType

from epicordon.base.digests import file_digest
from epicordon.base.errors import EpicordonError
from epicordon.pipeline.cache import Receipt
from epicordon.pipeline.job import Job
from epicordon.pipeline.logs import start_logging
from epicordon.pipeline.ticket import Ticket
from epicordon.plugin.registry import hold_plugins

logger = logging.getLogger("epicordon")


def stage_module(ticket: Ticket) -> ModuleType:
    return import_module(f"epicordon.pipeline.stages.{ticket.order.stage}")


def carry_out(ticket: Ticket) -> int:
    """Return the job's exit status."""
    order, started = ticket.order, time.perf_counter()
    receipt = Receipt(order.key, run=ticket.run)
    start_logging(Path(ticket.log), ticket.title, receipt.warnings)
    for warning in ticket.warnings:
        logger.warning("%s", warning)
    job = Job(order, ticket.outputs, receipt, ticket.afresh)
    try:
        with job.receipted():
            hold_plugins()
            _check_sources(ticket)
            receipt.inputs |= {name: file_digest(name) for name in order.files_read()}
            stage_module(ticket).run(job)
    except Exception as error:
        receipt.errors.append(_explained(error, ticket))
        expected = isinstance(error, EpicordonError | MemoryError)
        logger.error("%s", receipt.errors[-1], exc_info=not expected)
        # What is known of the earlier products is still needed to tell an edit.
        receipt.products = job.previous.products | receipt.products
        receipt.inputs = job.previous.inputs | receipt.inputs
        order.sign(receipt)
        return 1
    seconds = time.perf_counter() - started
    logger.info("Finished in %.2f s, with at most %d MB of memory.", seconds, _peak_megabytes())
    return 1 if ticket.strict and receipt.errors else 0


def _check_sources(ticket: Ticket) -> None:
    for name, digest in ticket.sources.items():
        if file_digest(name) != digest:
            raise EpicordonError(
                f"{name} changed while the run was under way, and its results would mix two "
                "versions. Run again."
            )


def _explained(error: Exception, ticket: Ticket) -> str:
    if isinstance(error, EpicordonError):
        return str(error)
    if isinstance(error, MemoryError):
        return (
            f"The job `{ticket.title}` ran out of memory. Allow it more (on a cluster, with "
            "`--set-resources RULE:mem_mb=N`), run fewer jobs at once with `--cores 1`, or keep "
            "fewer nodes with `top`."
        )
    return f"The job `{ticket.title}` failed with {error!r}. See {ticket.log}."


def _peak_megabytes() -> float:
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_a_unit / 1e6
