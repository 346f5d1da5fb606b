"""Notice when the weights and the rates seem to be in different units."""

# Measles is near 15. The margins allow for hubs, and for networks well below the threshold.
_LOWEST_R0, _HIGHEST_R0 = 0.01, 100.0


def units_warning(growth_rate: float, mean_delta: float) -> str | None:
    """A warning if the uncontrolled growth rate λ implies an R₀ ≈ 1 + λ/δ that no disease has."""
    r0 = 1 + growth_rate / mean_delta
    # With no cycle, or with one node that recovers slowly, λ says nothing about the weights.
    if r0 < 1e-12 or _LOWEST_R0 <= r0 <= _HIGHEST_R0:
        return None
    return (
        f"The uncontrolled growth rate is {growth_rate:.4g}, which means a basic reproduction "
        f"number of about {r0:.3g}. The weights, beta and delta may be in different units. Check "
        "the network's `scale`, or replace it with `r0: {value: 2.5, beta: ..., delta: ...}` to "
        "scale the weights to a reproduction number that you choose."
    )
