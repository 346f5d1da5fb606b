"""Typed settings. These modules load no pandas, so a workflow starts quickly."""
