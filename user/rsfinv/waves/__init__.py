"""One-way wave extrapolators, for datuming and imaging alike."""
