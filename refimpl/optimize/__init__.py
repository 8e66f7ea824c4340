"""Choosing the partition and α, for kernels of either engine.

Every answer comes with a `bound` that no partition beats, and is called `optimal` only when
rounding cannot have changed it. docs/background/optimizer.md gives the methods and the
arguments for both.
"""

from refimpl.optimize._best_alpha import AlphaChoice, best_alpha
from refimpl.optimize._best_partition import best_partition
from refimpl.optimize._choice import Choice
from refimpl.optimize._convergence import ConvergenceWarning
from refimpl.optimize._heuristics.singletons import EntropyBound, entropy_bound
from refimpl.optimize._proving.cuts import cheeger_cut

__all__ = [
    "AlphaChoice",
    "Choice",
    "ConvergenceWarning",
    "EntropyBound",
    "best_alpha",
    "best_partition",
    "cheeger_cut",
    "entropy_bound",
]
