"""Steps of blocks of start states, without ever holding an n × n matrix.

Each column is a deviation δₓPᵗ − π, not a law, so its rounding errors shrink as it does. The one
error that P would keep, a multiple of π, is removed by re-centring.
"""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from itertools import count
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array, hstack

from refimpl._support.threads import in_threads
from refimpl.fast._kernels.storage import Kernel, block_factors, cost, dense, underflow_error
from refimpl.fast._numerics.arrays import Floats, Indices, in_short_sums, sum_of_others

Result = TypeVar("Result")

# Two blocks of this size fit in a core's second-level cache. Narrow blocks waste more than that
# saves, so large chains get rows of a fixed length for as long as memory allows.
BLOCK_BYTES = 2**19
ROW_BYTES = 256
MOST_BYTES = 2**27
# BLAS is quicker than a sparse product once this share of the entries is stored.
FULL_SHARE = 1 / 16
# Multiplications in one call: about half an hour on two cores.
TV_WORK = 10**13
# In units of one sparse multiplication: the overhead of a step, and a multiplication by BLAS.
STEP_OVERHEAD = 30_000
DENSE_COST = 1 / 12

PROGRESS: ContextVar[Callable[[float], object] | None] = ContextVar("progress", default=None)


def report_progress(share: float) -> None:
    if report := PROGRESS.get():
        report(share)


def step_cost(P: Kernel, starts: Indices) -> float:
    return STEP_OVERHEAD + len(starts) * (min(cost(P), DENSE_COST * P.n**2) + 3 * P.n)


class Stepper:
    """Deviations from π, one column per start, and their steps under P.

    Below its n rows a block has one for each column class, where the mass that the block part
    sends there is put. One sparse product then applies both parts of P.
    """

    def __init__(self, P: Kernel, dtype: Any = np.float64) -> None:
        self.P, self.elsewhere = P, sum_of_others(P._pi)
        self.full = P._sparse.nnz > FULL_SHARE * P.n**2
        self.gather = []
        if self.full:
            self.reverse: Any = dense(P).T
        elif not P._blocks.density.nnz:
            self.reverse = P._sparse.T.tocsr().astype(dtype, copy=False)
        else:
            rows, density, columns = (csr_array(factor.T) for factor in block_factors(P))
            self.gather = [factor.astype(dtype) for factor in [*in_short_sums(rows), density]]
            self.reverse = hstack([P._sparse.T.tocsr(), columns], format="csr", dtype=dtype)
            self.reverse.resize(2 * self.reverse.shape[1:])
        self.pi = np.zeros((self.reverse.shape[0], 1), dtype)
        self.pi[: P.n, 0] = P._pi

    def blocks(self, starts: Indices) -> list[Indices]:
        row_bytes = min(max(BLOCK_BYTES // self.P.n, ROW_BYTES), MOST_BYTES // self.P.n)
        width = 256 if self.full else max(row_bytes // self.pi.itemsize, 1)
        return [starts[i : i + width] for i in range(0, len(starts), width)]

    def over(
        self, work: Callable[[Indices], Result], starts: Indices, share: float
    ) -> Iterator[Result]:
        """`work` on each block, on all cores unless BLAS has them. `share` is for progress."""
        parts = self.blocks(starts)
        for result in map(work, parts) if self.full else in_threads(work, parts):
            report_progress(share / len(parts))
            yield result

    def start(self, starts: Indices) -> Floats:
        block = np.repeat(-self.pi, len(starts), axis=1)
        block[starts, np.arange(len(starts))] = self.elsewhere[starts]
        return block

    def push(self, block: Floats) -> Floats:
        if self.gather:
            sent = block[: self.P.n]
            for factor in self.gather:
                sent = factor @ sent
            block[self.P.n :] = sent
        return np.asarray(self.reverse @ block)

    def centred(self, block: Floats) -> Floats:
        block -= self.pi * _column_sums(block)
        return block

    def distances(self, starts: Indices, floor: float) -> Iterator[tuple[Indices, Floats]]:
        """The starts still followed and their TVs at t = 1, 2, ..., until none is above `floor`.

        A start's TV never increases, so one that has sunk to `floor` can be dropped.
        """
        block, size = self.start(starts), 1.0
        for t in count(1):
            spare, block = block, self.push(block)
            values = _column_sums(np.abs(block, out=spare)) / 2
            # The drift is as large as the deviation once was, so it matters when that has shrunk.
            if self.pi.itemsize == 8 and (values.max() < size / 16 or t % 32 == 0):
                values = _column_sums(np.abs(self.centred(block), out=spare)) / 2
                size = values.max()
            yield starts, values
            above = np.flatnonzero(values > floor)
            if not len(above):
                return
            if len(above) <= 0.75 * len(starts):
                starts, block = starts[above], block.take(above, axis=1)

    def errors(self, starts: Indices, steps: int) -> Floats:
        """The error of the worst TV at t = 1..steps, found by following simulated rounding."""
        rng = np.random.default_rng(0)
        errors = np.zeros(steps)
        for part in self.blocks(np.repeat(starts, 3)):
            block = self.start(part)
            noise = self.centred(block * rng.uniform(-1, 1, block.shape))
            for t in range(steps):
                fresh = self.push(abs(block)) * rng.uniform(-1, 1, block.shape)
                block = self.centred(self.push(block))
                noise = self.centred(self.push(noise) + fresh)
                errors[t] = max(errors[t], _column_sums(abs(noise)).max())
        return 4 * self.P._noise * errors + underflow_error(self.P)


def _column_sums(block: Floats) -> Floats:
    """In two stages of about √n terms: that is more accurate, and makes long rows for SIMD."""
    n, width = block.shape
    if n <= 64:
        return np.asarray(block.sum(axis=0))
    side = math.isqrt(n)
    whole = n // side * side
    partial = block[:whole].reshape(-1, side * width).sum(axis=0).reshape(side, width)
    return np.asarray(partial.sum(axis=0) + block[whole:].sum(axis=0))
