"""A fork server: it imports each stage once, and forks a process for each job of a local run.

A small job would otherwise spend nine tenths of its time on imports. The server runs none of a
job's work and none of a user's plugins, so each job still starts clean.
"""

import gc
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from epicordon.pipeline.forking import STARTED, STREAMS, address, thread_limits
from epicordon.pipeline.ticket import Ticket


def start_server(folder: Path) -> "subprocess.Popen[bytes] | None":
    """Start one that lives until its standard input closes, if this system allows it."""
    # On macOS, a process that has loaded the system's libraries cannot safely fork.
    if sys.platform != "linux":
        return None
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address(folder))
        except OSError:
            return None  # Some file systems hold no sockets.
        listener.listen(socket.SOMAXCONN)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | thread_limits("1"),
        )


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, lambda *_: _reap())
    gc.disable()
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as client:
            streams = socket.recv_fds(client, 1, len(STREAMS))[1]
            # Whatever goes wrong here, the client goes on to run the job itself, and reports it.
            with suppress(Exception), client.makefile("rb") as request:
                path, environment = json.loads(request.readline())
                ticket = Ticket.read(path)
                _preload(ticket)
                if os.fork() == 0:
                    listener.close()
                    _work(client, ticket, environment, streams)
            for stream in streams:
                os.close(stream)


def _preload(ticket: Ticket) -> None:
    from epicordon.pipeline.execution import stage_module
    from epicordon.pipeline.job import versions
    from epicordon.plugin.registry import built_in_plugins, declared_entry_points

    stage_module(ticket)
    for cached in (versions, built_in_plugins, declared_entry_points):
        cached()
    # Collecting these objects in a job would copy every page that holds one.
    gc.freeze()


def _work(
    client: socket.socket, ticket: Ticket, environment: dict[str, str], streams: list[int]
) -> NoReturn:
    from epicordon.pipeline.execution import carry_out

    status = 1
    try:
        client.sendall(STARTED)
        for stream, own in zip(streams, STREAMS, strict=True):
            os.dup2(stream, own)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.environ.clear()
        os.environ.update(environment)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        gc.enable()
        threading.Thread(target=_end_with, args=[client], daemon=True).start()
        status = carry_out(ticket)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            client.sendall(bytes([status]))
        os._exit(status)


def _end_with(client: socket.socket) -> None:
    """Snakemake and Ctrl-C stop a job by stopping its client."""
    with suppress(OSError):
        client.recv(1)
    os._exit(1)


def _reap() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
