"""Detailed balance: how far a law is from it, and the law that has it."""

import math

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from refimpl._support.threads import in_threads
from refimpl.fast._numerics.accuracy import TINY
from refimpl.fast._numerics.arrays import Floats, Sparse, row_chunks, row_of_entry, row_range
from refimpl.fast._numerics.wide import Wide, square_roots


def imbalance(matrix: Sparse, pi: Floats | Wide) -> float:
    """The largest relative difference of π(x)K(x, y) and π(y)K(y, x). A gross one is infinite."""
    # One row usually gives a non-reversible chain away, and spares the transposition.
    last = len(pi) - 1
    row = row_range(matrix, last, last + 1)
    back = matrix[row.indices, np.full(row.nnz, last)] * np.asarray(pi[row.indices])
    if not np.allclose(np.asarray(pi[last:]) * row.data, back, rtol=1e-3, atol=TINY):
        return math.inf
    reverse = matrix.T.tocsr()
    if not np.array_equal(matrix.indptr, reverse.indptr):
        return math.inf
    if not np.array_equal(matrix.indices, reverse.indices):
        return math.inf
    # Square roots keep both sides in range where the flows themselves would underflow.
    root = square_roots(pi)

    def worst(rows: tuple[int, int]) -> float:
        part = row_range(matrix, *rows)
        with np.errstate(all="ignore"):
            ratio = np.asarray(root[slice(*rows)][row_of_entry(part)] / root[part.indices])
            there, home = part.data * ratio, row_range(reverse, *rows).data / ratio
            difference = float((abs(there - home) / np.maximum(there, home)).max(initial=0))
        return math.inf if math.isnan(difference) else difference

    return max(in_threads(worst, row_chunks(np.diff(matrix.indptr), 2**16)))


def balanced_on_a_tree(matrix: Sparse) -> Wide | None:
    """The law that balances each edge of a spanning tree. It is π if the chain is reversible."""
    states = np.arange(matrix.shape[0])
    if not np.array_equal(np.bincount(matrix.indices, None, len(states)), np.diff(matrix.indptr)):
        return None
    parent = breadth_first_order(matrix, 0)[1].astype(np.intp)
    parent[0] = 0
    down, up = matrix[parent, states], matrix[states, parent]
    down[0] = up[0] = 1
    if not up.all():
        return None
    # π(x)/π(parent), multiplied along the tree by pointer doubling.
    ratio = Wide.of(down) / Wide.of(up)
    while parent.any():
        ratio, parent = ratio * ratio[parent], parent[parent]
    return ratio.normalised()
