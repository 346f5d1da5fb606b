"""The nonlinear mean-field SIS model: dp_i/dt = (1 − p_i) β_i Σ_j w_ij p_j − δ_i p_i."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.integrate import solve_ivp

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError
from epicordon.evidence.simulation.rates import Rates

# Probabilities much smaller than this are not resolved.
_RESOLUTION = 1e-14
# An explicit method takes about one step for each unit of (fastest rate × duration).
_STIFF = 3_000


def integrate(rates: Rates, start: Floats, times: Floats) -> Floats:
    """Each node's probability of infection p, with one row for each of `times`."""
    shape = (len(start),) * 2
    spread = sp.csr_array((rates.infection, (rates.targets, rates.sources)), shape=shape)

    def change(_: float, infected: Floats) -> Floats:
        return (1 - infected) * (spread @ infected) - rates.recovery * infected

    def jacobian_diagonal(_: float, infected: Floats) -> sp.dia_array:
        # The diagonal holds the fast modes, and factorising the rest could fill the memory.
        own = (1 - infected) * spread.diagonal()
        return sp.diags_array(own - spread @ infected - rates.recovery)

    stiff = (spread.sum(axis=1) + rates.recovery).max() * times[-1] > _STIFF
    method: dict[str, Any] = {"method": "BDF", "jac": jacobian_diagonal} if stiff else {}
    solution = solve_ivp(
        change, (0, times[-1]), start, t_eval=times, rtol=1e-6, atol=_RESOLUTION, **method
    )
    if not solution.success:
        raise EpicordonError(
            f"The mean-field model could not be integrated ({solution.message}) Check the units "
            "of beta, delta and the weights, or shorten `simulation.duration`."
        )
    return np.clip(solution.y.T, 0, 1)
