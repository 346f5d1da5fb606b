"""The offline page that presents a run, and each plan as a list of actions."""
