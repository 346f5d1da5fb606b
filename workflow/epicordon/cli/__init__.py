"""The `epicordon` command."""
