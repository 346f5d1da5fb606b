"""From bytes to cells and named columns."""
