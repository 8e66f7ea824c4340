"""Simulation of many walkers at once, from the stored form of a kernel."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.fast._kernels.storage import Kernel, checked
from refimpl.fast._numerics.arrays import Indices, Sparse, frozen, row_sums, scaled
from refimpl.fast._numerics.reading import as_states

SIMULATED_STATES = 2**28


class _RowSampler:
    """Draws a column of each given row in proportion to its entry, by bisection."""

    def __init__(self, weights: Sparse) -> None:
        self.totals = row_sums(weights)
        self.columns, self.edges = weights.indices, weights.indptr.astype(np.intp)
        lengths = np.diff(self.edges)
        shares = weights.data / np.repeat(np.where(self.totals > 0, self.totals, 1), lengths)
        # Whole tickets, whose running sum may wrap around: differences within a row stay exact.
        self.tickets = np.zeros(len(shares) + 1, np.uint64)
        np.cumsum(np.ldexp(shares, 62).astype(np.uint64), out=self.tickets[1:])
        self.depth = int(lengths.max() - 1).bit_length()

    def draw(self, rows: Indices, rng: np.random.Generator) -> Indices:
        low, high = self.edges[rows], self.edges[rows + 1]
        base = self.tickets[low]
        ticket = rng.integers(self.tickets[high] - base, dtype=np.uint64)
        for _ in range(self.depth):
            middle = (low + high) >> 1
            passed = self.tickets[middle] - base <= ticket
            low, high = np.where(passed, middle, low), np.where(passed, high, middle)
        return np.asarray(self.columns[low], np.intp)


def simulate(P: Kernel, steps: int, *, starts: Iterable[int], rng: np.random.Generator) -> Indices:
    """Independent walks of any kernel, one from each of `starts`. Row t holds the states at time t.

    >>> import numpy as np
    >>> from refimpl import fast
    >>> flip = fast.chain([[0, 1], [1, 0]])
    >>> fast.simulate(flip, 2, starts=[0, 0, 1], rng=np.random.default_rng(0))
    array([[0, 0, 1],
           [1, 1, 0],
           [0, 0, 1]])
    """
    states, steps = as_states(starts, checked(P).n), as_count(steps, "steps")
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"rng is {quoted(rng)}; give numpy.random.default_rng(seed)")
    limits.enforce(steps, limits.FAST_STEPS, "the number of steps", "continue from the last row")
    limits.enforce(
        (steps + 1) * len(states),
        SIMULATED_STATES,
        "the number of states to record",
        "simulate in stretches, each starting from the last row of the one before",
    )
    local = _RowSampler(P._sparse)
    between = _RowSampler(scaled(P._blocks.density, columns=P._column_masses))
    within = _RowSampler(P._column_weights)
    local_share = local.totals / (local.totals + between.totals[P._blocks.rows])
    paths = np.empty((steps + 1, len(states)), np.intp)
    paths[0] = states
    for now, ahead in pairwise(paths):
        is_local = rng.random(len(now)) < local_share[now]
        if is_local.any():
            ahead[is_local] = local.draw(now[is_local], rng)
        if not is_local.all():
            classes = between.draw(P._blocks.rows[now[~is_local]], rng)
            ahead[~is_local] = within.draw(classes, rng)
    return frozen(paths)
