"""Lin and Herrmann: multilevel estimation of primaries by sparse inversion."""
