"""Eigenvalues and spectral gaps."""
