"""Wilson and Ferguson: implicit preconditioning of the nonstationary phase shift."""
