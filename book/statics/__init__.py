"""Duan and Zhang: residual statics by one-norm inversion in common-offset gathers."""
