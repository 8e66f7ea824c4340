"""Elimination in numbers that cannot underflow, for a law that leaves the range of float64.

It is `elimination` on a list of edges, and slower by a factor of about ten while they are few.
"""

import numpy as np
from scipy.sparse import csr_array

from refimpl.fast._numerics.arrays import Sparse, off_diagonal, row_of_entry
from refimpl.fast._numerics.elimination import independent_set
from refimpl.fast._numerics.wide import Wide

MOST_FILL = 2**24
MOST_WORK = 2**27


def by_wide_elimination(matrix: Sparse) -> Wide | None:
    """π of an irreducible chain. None if the fill is unaffordable."""
    graph = off_diagonal(matrix)
    rates, rng = Wide.of(graph.data), np.random.default_rng(0)
    levels, work = [], 0.0
    while (n := graph.shape[0]) > 1:
        dropped, fill = independent_set(graph, 0, rng)
        work += graph.nnz + fill
        if graph.nnz + fill > MOST_FILL or work > MOST_WORK:
            return None
        tail, head = row_of_entry(graph), graph.indices
        # A state's number among the kept states, or among the dropped ones.
        number = np.where(dropped, dropped.cumsum(), (~dropped).cumsum()) - 1
        leaves, enters = dropped[tail], dropped[head]
        pivots = rates[leaves].sums(number[tail[leaves]], dropped.sum())
        source, via = tail[enters], head[enters]
        visits = rates[enters] / pivots[number[via]]
        levels.append((dropped, number, number[source], number[via], visits))

        # Each edge into a dropped state is joined to each edge out of it.
        counts = np.diff(graph.indptr)[via]
        first = np.repeat(np.arange(len(via)), counts)
        second = np.arange(len(first)) + (graph.indptr[via] + counts - counts.cumsum())[first]
        direct = ~(leaves | enters)
        rates = Wide.joined(rates[direct], visits[first] * rates[second])
        tail = number[np.r_[tail[direct], source[first]]]
        head = number[np.r_[head[direct], head[second]]]
        moves, n = tail != head, n - len(pivots)
        edges, edge = np.unique((tail * n + head)[moves], return_inverse=True)
        rates = rates[moves].sums(edge, len(edges))
        graph = csr_array((np.ones(len(edges)), np.divmod(edges, n)), shape=(n, n))
    pi = Wide.of(np.ones(1))
    for dropped, number, source, via, visits in reversed(levels):
        found = (pi[source] * visits).sums(via, dropped.sum())
        pi = Wide.joined(pi, found)[number + len(pi) * dropped]
    return pi.normalised()
