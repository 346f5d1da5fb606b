"""From a file as it was saved to plain bytes."""
