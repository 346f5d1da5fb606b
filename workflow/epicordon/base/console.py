"""Write to the standard output, whatever its encoding and whoever reads it."""

import os
import sys


def show(text: str) -> None:
    """Print text. A character that the output cannot encode appears as its escape."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
