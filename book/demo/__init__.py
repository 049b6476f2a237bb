"""A short flow through four programs, with figures and a table of scores."""
