"""From a question to a plan whose figures are recomputed from it."""
