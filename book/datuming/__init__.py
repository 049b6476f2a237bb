"""Smith, Sen and Ferguson: regularization and redatuming by least squares."""
