"""The quality-control (QC) pages. Each is a function that returns a matplotlib figure."""
