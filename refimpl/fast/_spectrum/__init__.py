"""Eigenvalues and gaps. `routes` chooses among the other modules."""
