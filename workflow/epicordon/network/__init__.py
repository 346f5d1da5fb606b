"""A weighted directed network, its components and its centralities."""
