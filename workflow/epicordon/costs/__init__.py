"""Cost functions: how plugins declare them, and the form that solvers use."""
