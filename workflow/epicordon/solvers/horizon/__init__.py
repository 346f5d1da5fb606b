"""The fewest infections by a horizon, in the nonlinear model."""
