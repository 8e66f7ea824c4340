"""Gaps of a reversible kernel to a small relative error, however tiny they are.

The spectral gap is one over the largest eigenvalue of the inverse of I − P on centred functions,
and elimination applies that inverse without cancellation.
"""

import numpy as np
from scipy.sparse import block_array, kron

from refimpl.fast._kernels.storage import Kernel
from refimpl.fast._kernels.structure import diagonal
from refimpl.fast._numerics.accuracy import EPS, SHARP, Estimate
from refimpl.fast._numerics.arrays import Floats, Sparse, membership, scaled, tidy
from refimpl.fast._numerics.elimination import eliminate, solve
from refimpl.fast._numerics.lanczos import lanczos, start_vector

INVERSE_STEPS = 300


def gap_by_elimination(P: Kernel, *, absolute: bool, bottom: float = -1.0) -> Estimate | None:
    """1 − λ₂ or 1 − λ*, given that λ_n ≥ `bottom`. None if elimination is unaffordable."""
    gap = _gap(P, copies=1)
    if not absolute or gap is None or gap.value <= max(1 + bottom, 2 * diagonal(P).min()):
        return gap
    # Two copies of the states, with every step changing copy, have the eigenvalues ±λ.
    return _gap(P, copies=2)


def _rates(P: Kernel, copies: int) -> Sparse:
    """P's rates, with the block part routed through an extra node for each class."""

    def copied(matrix: Sparse, *, crossing: bool) -> Sparse:
        pattern = np.eye(copies)[:: -1 if crossing else 1]
        return matrix if copies == 1 else tidy(kron(pattern, matrix, format="coo"))

    local, blocks = copied(P._sparse, crossing=True), P._blocks
    if not blocks.density.nnz:
        return local
    between = scaled(blocks.density, columns=P._column_masses)
    leaving = membership(blocks.rows, between.shape[0], between.sum(axis=1)[blocks.rows])
    parts = [
        [local, copied(leaving, crossing=True), None],
        [None, None, copied(between, crossing=False)],
        [copied(P._column_weights, crossing=False), None, None],
    ]
    return tidy(block_array(parts))


def _gap(P: Kernel, copies: int) -> Estimate | None:
    rates, root = _rates(P, copies), np.sqrt(np.tile(P._pi / copies, copies))
    n = len(root)

    def centred(v: Floats) -> Floats:
        return np.asarray(v - root * (root * v).sum())

    with np.errstate(all="ignore"):
        # Grounded at its heaviest state, the inverse has a norm of at most n/gap.
        levels = eliminate(rates, int(root.argmax()))
        if levels is None:
            return None

        def inverse(v: Floats) -> Floats:
            source = np.zeros(rates.shape[0])
            source[:n] = centred(v) / root
            return centred(root * solve(levels, source)[:n])

        scale = float(abs(inverse(start_vector(n))).max())
        if not 0 < scale < np.inf:
            return None
        for top, *_ in lanczos(lambda v: inverse(v / scale), n, INVERSE_STEPS):
            if top.error <= SHARP / 1000 * top.value:
                gap = 1 / scale / top.value
                return Estimate(gap, gap * (top.error / top.value + 4 * P._noise + 16 * EPS))
    return None
