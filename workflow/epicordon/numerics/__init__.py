"""Numerical tools that know nothing of epidemics: spectra, graphs, roots and curves."""
