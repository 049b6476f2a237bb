"""Solvers for linear inverse problems. Nothing here knows any geophysics."""
