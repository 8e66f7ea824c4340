"""Worst-case TV by stepping blocks of starts, without ever holding an n × n matrix.

Each column is a deviation δₓPᵗ − π, not a law, so its rounding errors shrink as it does. The one
error that P would keep, a multiple of π, is removed by re-centring.
"""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from refimpl.fast._accuracy import EPS, SHARP, TINY
from refimpl.fast._arrays import Floats, Indices, sum_of_others
from refimpl.fast._kernel import Kernel, block_factors, dense
from refimpl.fast._threads import in_threads

# Two blocks of this many entries fit in a core's second-level cache.
BLOCK_ENTRIES = 2**16
FEWEST_COLUMNS = 8

PROGRESS: ContextVar[Callable[[float], object] | None] = ContextVar("progress", default=None)


class Stepper:
    """Deviations from π, one column per start, and their steps under P."""

    def __init__(self, P: Kernel) -> None:
        self.P, self.pi = P, P._pi[:, None]
        self.elsewhere = sum_of_others(P._pi)
        self.full = P._sparse.nnz > P.n**2 / 16 or P.n <= 64
        self.reverse = dense(P).T if self.full else P._sparse.T.tocsr()
        self.factors = [csr_array(factor.T) for factor in block_factors(P)]

    def blocks(self, starts: Indices) -> list[Indices]:
        width = 256 if self.full else max(BLOCK_ENTRIES // self.P.n, FEWEST_COLUMNS)
        return [starts[i : i + width] for i in range(0, len(starts), width)]

    def start(self, starts: Indices) -> Floats:
        block = np.repeat(-self.pi, len(starts), axis=1)
        block[starts, np.arange(len(starts))] = self.elsewhere[starts]
        return block

    def push(self, block: Floats) -> Floats:
        result: Floats = self.reverse @ block
        if not self.full and self.P._blocks.density.nnz:
            rows, density, columns = self.factors
            result += columns @ (density @ (rows @ block))
        return result

    def centred(self, block: Floats) -> Floats:
        block -= self.pi * np.einsum("ij->j", block)
        return block

    def distances(self, starts: Indices) -> Iterator[Floats]:
        """The TV from each start at t = 1, 2, ..."""
        block = self.start(starts)
        while True:
            block = self.centred(self.push(block))
            yield np.einsum("ij->j", abs(block)) / 2

    def errors(self, starts: Indices, steps: int) -> Floats:
        """The error of the worst TV at t = 1..steps, found by following simulated rounding."""
        rng = np.random.default_rng(0)
        errors = np.zeros(steps)
        for part in self.blocks(np.repeat(starts, 3)):
            block = self.start(part)
            noise = self.centred(block * rng.uniform(-1, 1, block.shape))
            for t in range(steps):
                fresh = self.push(abs(block)) * rng.uniform(-1, 1, block.shape)
                block, noise = (
                    self.centred(self.push(block)),
                    self.centred(self.push(noise) + fresh),
                )
                errors[t] = max(errors[t], abs(noise).sum(axis=0).max())
        return 4 * self.P._noise * errors + TINY / EPS


def curve_by_stepping(P: Kernel, steps: int, starts: Indices) -> tuple[Floats, Floats]:
    """The worst TV over `starts` at t = 1..steps, and its error."""
    stepper = Stepper(P)

    def run(part: Indices) -> tuple[Floats, Indices]:
        worst, culprit = np.empty(steps), np.empty(steps, np.intp)
        for t, values in enumerate(islice(stepper.distances(part), steps)):
            at = values.argmax()
            worst[t], culprit[t] = values[at], part[at]
        return worst, culprit

    curve, culprits = np.zeros(steps), np.full(steps, starts[0])
    parts, report = stepper.blocks(starts), PROGRESS.get()
    for worst, culprit in map(run, parts) if stepper.full else in_threads(run, parts):
        culprits = np.where(worst > curve, culprit, culprits)
        curve = np.maximum(curve, worst)
        if report:
            report(1 / len(parts))
    errors = 4 * P._noise * np.arange(2, steps + 2)
    doubtful = errors > SHARP * curve
    if doubtful.any():
        errors = stepper.errors(np.unique(culprits[doubtful][[0, doubtful.sum() // 2, -1]]), steps)
    return curve, errors


def first_time_by_stepping(P: Kernel, level: float, starts: Indices, most: int) -> int | None:
    """The least t ≥ 1 with TV ≤ `level` from every start, or None if it is past `most`."""
    stepper = Stepper(P)

    def run(part: Indices) -> int | None:
        times = enumerate(islice(stepper.distances(part), most), start=1)
        return next((t for t, values in times if values.max() <= level), None)

    latest, parts, report = 1, stepper.blocks(starts), PROGRESS.get()
    for time in map(run, parts) if stepper.full else in_threads(run, parts):
        if time is None:
            return None
        latest = max(latest, time)
        if report:
            report(1 / len(parts))
    return latest
