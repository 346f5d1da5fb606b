"""The cvxpy solver, an independent check for small networks."""
