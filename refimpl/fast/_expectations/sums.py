"""Sums along the path until it stops, by elimination."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack, vstack

from refimpl.fast._kernels.storage import Kernel, rates
from refimpl.fast._numerics.arrays import Floats, row_sums
from refimpl.fast._numerics.elimination import eliminate, solve


def sums_until(
    P: Kernel, stops: NDArray[np.bool_], costs: Floats, *, singly: bool = False
) -> Floats | None:
    """For each column c of `costs`, the mean of Σ c(X_t) before the chain first meets a stop.

    It must meet one from every state. None if elimination is unaffordable.
    """
    graph, sums = rates(P), np.zeros_like(costs)
    # The nodes of classes without mass lead nowhere, and nothing leads to them.
    inside = np.r_[~stops, np.diff(graph.indptr)[P.n :] > 0]
    leaving, count = graph[inside], int(np.count_nonzero(~stops))
    size = leaving.shape[0]
    arriving = csr_array(row_sums(leaving[:, ~inside])[:, None])
    merged = vstack([hstack([leaving[:, inside], arriving]), csr_array((1, size + 1))], "csr")
    source = np.zeros((size + 1, *costs.shape[1:]))
    source[:count] = costs[~stops]
    with np.errstate(all="ignore"):
        if (levels := eliminate(merged, size, singly=singly)) is None:
            return None
        sums[~stops] = solve(levels, source)[:count]
    return sums
