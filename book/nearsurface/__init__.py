"""A land line from its records alone: first breaks, a near-surface model, statics and redatuming."""
