"""From solutions of convex programs to a checked plan and a proven bound."""
