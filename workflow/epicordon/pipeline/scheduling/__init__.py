"""What the rules need to know: which jobs there are, when they are stale, and what they request."""
