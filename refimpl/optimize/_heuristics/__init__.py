"""Searches of any size that prove nothing: local search, and the methods of the paper."""
