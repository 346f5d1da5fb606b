"""Write to the standard output, whatever its encoding."""

import sys


def show(text: str) -> None:
    """Print text. A character that the output cannot encode appears as its escape."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
