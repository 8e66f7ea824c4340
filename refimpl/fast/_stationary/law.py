"""The stationary law of an irreducible sparse matrix, accurate entry by entry."""

import math

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from refimpl._support.refusals import ROUNDING
from refimpl._support.threads import in_threads, single_threaded_blas
from refimpl.errors import AccuracyError
from refimpl.fast._numerics.accuracy import SHARP, TINY, out_of_range
from refimpl.fast._numerics.arrays import (
    Floats,
    Sparse,
    off_diagonal,
    row_chunks,
    row_range,
    row_sums,
    scaled,
)
from refimpl.fast._numerics.elimination import eliminate, stationary_law

POLISHING_STEPS = 2000


def solve_stationary(matrix: Sparse) -> Floats:
    """By detailed balance if it holds, else by elimination, else by iteration."""
    with np.errstate(all="ignore"):
        pi = _by_detailed_balance(matrix)
        if pi is None:
            pi = by_elimination(matrix)
        if pi is None:
            pi = _by_iteration(matrix)
    if not (pi >= TINY).all():
        raise out_of_range("the smallest stationary mass")
    return pi


def imbalance(matrix: Sparse, pi: Floats) -> float:
    """The largest relative difference of π(x)K(x, y) and π(y)K(y, x), if that is only rounding."""
    # One row usually gives a non-reversible chain away, and spares the transposition.
    last = len(pi) - 1
    row = row_range(matrix, last, last + 1)
    back = matrix[row.indices, np.full(row.nnz, last)]
    if not np.allclose(pi[last] * row.data, pi[row.indices] * back, rtol=1e-9, atol=TINY):
        return math.inf
    reverse = matrix.T.tocsr()
    if not np.array_equal(matrix.indptr, reverse.indptr):
        return math.inf
    if not np.array_equal(matrix.indices, reverse.indices):
        return math.inf
    root = np.sqrt(pi)

    def worst(rows: tuple[int, int]) -> float:
        part = row_range(matrix, *rows)
        # Square roots keep both sides in range where the flows themselves would underflow.
        ratio = np.repeat(root[slice(*rows)], np.diff(part.indptr)) / root[part.indices]
        there = part.data * ratio
        home = row_range(reverse, *rows).data / ratio
        return float((abs(there - home) / np.maximum(there, home)).max(initial=0))

    return max(in_threads(worst, row_chunks(np.diff(matrix.indptr), 2**16)))


def _by_detailed_balance(matrix: Sparse) -> Floats | None:
    states = np.arange(matrix.shape[0])
    parent = breadth_first_order(matrix, 0)[1]
    parent[0] = 0
    down, up = matrix[parent, states], matrix[states, parent]
    down[0] = up[0] = 1
    if not up.all():
        return None
    # π(x)/π(parent), multiplied along the tree by pointer doubling, with the exponents kept apart.
    (top, high), (bottom, low) = np.frexp(down), np.frexp(up)
    mantissa, exponent = top / bottom, (high - low).astype(np.int64)
    while parent.any():
        mantissa, carry = np.frexp(mantissa * mantissa[parent])
        exponent += exponent[parent] + carry
        parent = parent[parent]
    pi: Floats = np.ldexp(mantissa, exponent - exponent.max())
    pi /= pi.sum()
    return pi if pi.min() >= TINY and imbalance(matrix, pi) <= ROUNDING else None


def by_elimination(matrix: Sparse) -> Floats | None:
    levels = eliminate(matrix)
    return None if levels is None else stationary_law(levels)


def balancing_masses(matrix: Sparse, pi: Floats) -> Floats:
    """The mass at each state whose outflow would equal the inflow under π."""
    rates = off_diagonal(matrix)
    return np.asarray(pi @ rates / row_sums(rates))


def _by_iteration(matrix: Sparse) -> Floats:
    """Two independent solutions, which must both balance every state and agree at every state.

    A small residual alone would not show that weakly linked parts have their right shares.
    """
    rates = off_diagonal(matrix)
    leaving = row_sums(rates)
    jumps = scaled(rates, 1 / leaving).T.tocsr()
    rng = np.random.default_rng(0)
    first, second = (_balanced_flow(jumps, rng) for _ in range(2))
    if first is None or second is None or not np.allclose(first, second, rtol=SHARP, atol=0):
        raise AccuracyError(
            "the stationary law did not converge: the chain is too large to eliminate and mixes "
            "too slowly to iterate; give it with --pi (pi=...)"
        )
    pi: Floats = first / leaving
    pi /= pi.sum()
    return pi


def _balanced_flow(jumps: Sparse, rng: np.random.Generator) -> Floats | None:
    lazy = LinearOperator(jumps.shape, lambda flow: flow + jumps @ flow, dtype=float)
    try:
        with single_threaded_blas():
            vector = eigs(lazy, 1, v0=rng.random(jumps.shape[0]) ** 8, maxiter=300)[1]
    except ArpackError:
        return None
    # Arnoldi is accurate in norm. Steps of the chain, which never subtract, fix the small entries.
    flow: Floats = abs(vector[:, 0])
    for _ in range(POLISHING_STEPS):
        inflow = jumps @ flow
        if (abs(inflow - flow) <= ROUNDING / 100 * flow).all():
            return np.asarray(flow / flow.sum())
        flow = 0.25 * flow + 0.75 * inflow
    return None
