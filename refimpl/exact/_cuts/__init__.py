"""Cuts of the state space: their flows, and the best of them."""
