"""Outbreaks simulated with and without each plan."""
