"""Run one job: `python -m epicordon.pipeline RUN_FOLDER TICKET THREADS`.

The job goes to the run's fork server if there is one, so this file imports as little as it can.
"""

import gc
import os
import sys

from epicordon.pipeline.forking import ask_server, thread_limits


def main(folder: str, ticket: str, threads: str) -> int:
    """Return the job's exit status."""
    path = f"{folder}/{ticket}"
    os.environ.update(thread_limits(threads))
    if threads == "1" and (status := ask_server(folder, path)) is not None:
        return status
    # Numerical libraries read their limits once, when these lines first import them.
    from epicordon.pipeline.execution import carry_out
    from epicordon.pipeline.ticket import Ticket

    return carry_out(Ticket.read(path))


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        # Python's last sweep of the libraries' objects would take a tenth of a small job's time.
        gc.freeze()
