"""Distances and cuts of a matrix of whole flows, with errors that are bounded in advance."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from refimpl.oracle._case import Floats


def tv(flows: Floats, starts: Sequence[int], steps: int) -> float:
    """Nothing cancels in a power of P, so the error is below (steps + 1) n ε."""
    weights = flows.sum(axis=1)
    P, laws = flows / weights[:, None], np.eye(len(flows))[list(starts)]
    if len(starts) * steps <= len(flows) * steps.bit_length():
        for _ in range(steps):
            laws = laws @ P
    else:
        laws = laws @ np.linalg.matrix_power(P, steps)
    return float(abs(laws - weights / weights.sum()).sum(axis=1).max() / 2)


def mixing_time(flows: Floats, starts: Sequence[int], threshold: float) -> int:
    """The least t ≥ 1 at which an ergodic chain is within the threshold."""

    def is_mixed(steps: int) -> bool:
        return tv(flows, starts, steps) <= threshold

    late = 1
    while not is_mixed(late):
        late *= 2
    return bisect_left(range(late), True, late // 2 + 1, key=is_mixed)


def cuts(flows: Floats) -> tuple[Floats, Floats]:
    """The weight of each proper set, and the flow out of it. Set i has the bits of i + 1."""
    inside = np.zeros(1)
    for x in range(len(flows)):
        links = _subset_sums(flows[x, :x] + flows[:x, x])
        inside = np.append(inside, inside + links + flows[x, x])
    weights = _subset_sums(flows.sum(axis=1))
    return weights[1:-1], (weights - inside)[1:-1]


def members(index: int, n: int) -> list[int]:
    """1 for each state that is in this set of `cuts`, and 0 for the others."""
    return [(int(index) + 1) >> x & 1 for x in range(n)]


def _subset_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums
