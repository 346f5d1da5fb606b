"""Figures for publication, drawn with Matplotlib."""
