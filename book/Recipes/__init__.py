"""What the studies share: flows, finite differences, figures, field data and claims."""
