"""Evidence that a plan works: simulated outbreaks, and scores for other plans beside it."""
