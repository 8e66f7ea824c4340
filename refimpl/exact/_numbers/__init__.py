"""Exact real numbers. Nothing in this package knows about Markov chains.

Inside the engine a number is an *element*: a FLINT rational, or a `RationalFunction`. Outside it
is a *value*: a sympy expression, which may contain *leaves* that only Arb evaluates.
"""
