"""The statements of arXiv:2604.12334, one module per topic, in the paper's order.

In each claim one side comes from the definitions, through `refimpl.exact`, and the other is the
paper's formula, written out in the claim. A claim is for every P that is π-stationary with π > 0
and meets the hypotheses after `given`, and for every value of its other parameters.
"""
