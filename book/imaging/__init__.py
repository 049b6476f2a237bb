"""Clapp: regularized inversion for imaging."""
