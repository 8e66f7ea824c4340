"""The stationary law of a sparse transition matrix."""
