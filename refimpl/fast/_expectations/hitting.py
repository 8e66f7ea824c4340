"""Expected hitting times, to a small relative error at every state."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from refimpl.fast._expectations.sums import sums_until
from refimpl.fast._kernels.storage import (
    ENTRY_NOISE,
    Kernel,
    apply,
    checked,
    rates,
    require_entries,
)
from refimpl.fast._numerics.accuracy import (
    EPS,
    PROMISED,
    RESOLVED,
    Estimate,
    out_of_range,
    resolved,
)
from refimpl.fast._numerics.arrays import Floats, Sparse, frozen, scaled, tidy
from refimpl.fast._numerics.linear_systems import in_order_of_cost, iterated
from refimpl.fast._numerics.reading import as_states


class _Times(NamedTuple):
    """The times from the states that are sure to arrive, and their greatest relative error."""

    values: Floats
    error: float


def hitting_times(P: Kernel, S: Iterable[int]) -> Floats:
    """The expected number of steps to reach the set S, from each state.

    It is 0 on S, and infinite from a state whose path may avoid S for ever.

    >>> from refimpl import fast
    >>> fast.hitting_times(fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]]), {2})
    array([8., 6., 0.])
    """
    targets = as_states(S, checked(P).n, "S")
    require_entries(P)
    graph = rates(P)
    is_target = np.zeros(graph.shape[0], bool)
    is_target[targets] = True
    stopped = tidy(scaled(graph, 1.0 * ~is_target))
    may_escape = _leads_to(stopped, ~_leads_to(stopped, is_target))
    times = np.where(may_escape[: P.n], np.inf, 0.0)
    inside = ~(is_target | may_escape)[: P.n]
    if not inside.any():
        return frozen(times)
    best = _Times(np.ones(1), math.inf)
    for found in in_order_of_cost(
        P.n, lambda steps: _by_iteration(P, inside, steps), lambda: _by_elimination(P, inside)
    ):
        best = found
        if best.error <= PROMISED:
            break
    longest = best.values.max()
    if not longest < np.inf:
        raise out_of_range("a hitting time", P.n)
    resolved(Estimate(longest, longest * best.error), "the longest hitting time", P.n)
    times[inside] = best.values
    return frozen(times)


def _leads_to(graph: Sparse, goals: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if not goals.any():
        return goals
    distances = dijkstra(graph.T, indices=np.flatnonzero(goals), min_only=True, unweighted=True)
    return np.asarray(distances < np.inf)


def _by_elimination(P: Kernel, inside: NDArray[np.bool_]) -> _Times | None:
    if (sums := sums_until(P, ~inside, np.ones(P.n))) is None:
        return None
    times = sums[inside]
    return _Times(times, 4 * P._noise + 16 * EPS)


def _by_iteration(P: Kernel, inside: NDArray[np.bool_], steps: int) -> _Times | None:
    """The inverse is positive and takes 1 to the times, so the residual is their relative error."""

    def operator(h: Floats) -> Floats:
        whole = np.zeros(P.n)
        whole[inside] = h
        return np.asarray(h - apply(P, whole)[inside])

    times = iterated(operator, np.ones(inside.sum()), steps)
    if times is None:
        return None
    error = abs(operator(times) - 1).max() + 2 * ENTRY_NOISE * abs(times).max()
    return _Times(times, error + 4 * P._noise) if error <= RESOLVED else None
