"""Choosing the partition and α, for kernels of either engine."""

from refimpl.optimize._best import best_partition
from refimpl.optimize._choice import Choice
from refimpl.optimize._cuts import cheeger_cut

__all__ = ["Choice", "best_partition", "cheeger_cut"]
