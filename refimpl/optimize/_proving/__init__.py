"""Searches that prove their answer, and bounds that no partition beats."""
