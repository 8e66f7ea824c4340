"""Following a claim's body faithfully, or not at all.

In a proof one value stands for many numbers, so most of what Python and sympy can do with it would
give an answer that is true of none of them. The body is therefore run as a copy that can reach only
stand-ins and a fixed vocabulary. Each operation on those does what it would do on every chain of
the case at hand, and any other operation abandons the proof.
"""
