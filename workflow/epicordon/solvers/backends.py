"""The solvers that a config may choose."""

from epicordon.solvers.interior import iteration as interior
from epicordon.solvers.search.convex import Backend


def backend_for(solver: str) -> Backend:
    if solver == "cvxpy":
        # Imported here, since cvxpy takes longer to load than most native solves take to run.
        from epicordon.solvers.conic import formulation as conic

        return Backend("cvxpy", conic.attempts, accuracy=5e-7)
    return Backend("native", interior.attempts, accuracy=5e-8)
