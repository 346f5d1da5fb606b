"""Simple policies, given the same money as each plan."""
