"""The one optimisation that every model compiles to, and the proof of a bound on it."""
