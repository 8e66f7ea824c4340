"""Expectations along the chain: variances of a function of the state, and hitting times."""
