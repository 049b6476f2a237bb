"""Duan and Zhang: residual statics by L1 inversion in common-offset gathers."""
