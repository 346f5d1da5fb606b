"""From a problem to efforts, with the witnesses that prove how good they are."""
