"""From a table to edges and nodes: edge lists, matrices and node tables."""
