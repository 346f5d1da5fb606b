"""A job's side of the fork server."""

import json
import os
import socket
import sys

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "ARROW_IO_THREADS",
)
STREAMS = (1, 2)
STARTED = b"s"


def thread_limits(threads: str) -> dict[str, str]:
    """The environment that keeps numerical libraries to this many threads."""
    return dict.fromkeys(_THREAD_VARIABLES, threads)


def address(folder: object) -> str:
    """Where a run's server listens."""
    return f"{folder}/server"


def ask_server(folder: str, ticket: str) -> int | None:
    """The job's exit status, or None if no server took the job."""
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address(folder))
            socket.send_fds(server, [b"\n"], STREAMS)
            server.sendall(json.dumps([ticket, dict(os.environ)]).encode() + b"\n")
            if server.recv(1) != STARTED:
                return None
        except OSError:
            return None
        if status := server.recv(1):
            return status[0]
    print(
        f"Error: the job for {ticket.removeprefix(folder + '/')} was killed. The usual cause is a "
        "lack of memory: run fewer jobs at once with `--cores 1`.",
        file=sys.stderr,
    )
    return 1
