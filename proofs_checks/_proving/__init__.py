"""Proofs: a claim's own body, run on chains whose weights are indeterminates."""
