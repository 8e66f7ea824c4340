"""The greatest TV distance between two rows of a power of P."""

import numpy as np
from scipy.spatial.distance import cdist

from refimpl._support import limits
from refimpl.fast._kernels.storage import Kernel, apply, evolve
from refimpl.fast._mixing.stepping import TV_WORK, Stepper
from refimpl.fast._mixing.worst_case import pilots
from refimpl.fast._numerics.accuracy import EPS, SHARP, Estimate
from refimpl.fast._numerics.arrays import STORED_ENTRIES, Floats, Indices, membership

ROWS_AT_ONCE = 32


def diameter(deviations: Floats) -> float:
    """Two rows are at most their distances from π apart, so most pairs need no look."""
    radii = abs(deviations).sum(axis=1) / 2
    order = np.argsort(-radii)
    rows, radii = deviations[order], radii[order]
    best, first, size = 0.0, 0, 1
    while first < len(rows) and best < min(2 * radii[first], 1) * (1 - 8 * EPS):
        last = int(np.count_nonzero(radii + radii[first] > best))
        if first == 1:
            work = last**2 * rows.shape[1] // 2
            limits.enforce(work, TV_WORK, "the number of comparisons", "d̄ lies from tv to 2·tv")
        distances = cdist(rows[first : first + size], rows[first:last], "cityblock")
        best, first, size = max(best, float(distances.max()) / 2), first + size, ROWS_AT_ONCE
    return best


def diameter_by_stepping(P: Kernel, steps: int, starts: Indices) -> Estimate:
    stepper, classes, width = Stepper(P), P._blocks.columns, P._blocks.density.shape[1]
    # Without a sparse part, every row is proportional to π on each column class.
    lump = None if P._sparse.nnz else membership(classes, width).T.tocsr()
    entries = len(starts) * (P.n if lump is None else width)
    limits.enforce(
        entries, STORED_ENTRIES, "the number of entries to store", "d̄ lies from tv to 2·tv"
    )

    def run(part: Indices) -> Floats:
        block = stepper.start(part)
        for _ in range(steps):
            block = stepper.centred(stepper.push(block))
        return np.asarray(block[: P.n] if lump is None else lump @ block[: P.n]).T

    rows = np.vstack(list(stepper.over(run, starts, 1.0)))
    value, error = diameter(rows), 8 * P._noise * (steps + 1)
    if error > SHARP * value:
        suspects = np.unique([0, abs(rows).sum(axis=1).argmax(), len(starts) - 1])
        error = 2 * stepper.errors(starts[suspects], steps)[-1]
    return Estimate(value, error)


def has_disjoint_rows(P: Kernel, steps: int, starts: Indices) -> bool:
    """Whether the support shows, from a few starts, two rows of Pᵗ with no state in common."""
    few = pilots(P, starts, 4)
    reached = np.zeros((P.n, len(few)))
    reached[few, np.arange(len(few))] = 1
    for step in (evolve, apply):
        for _ in range(steps):
            reached = 1.0 * (step(P, reached) > 0)
            if reached.all():
                return False
    return True
