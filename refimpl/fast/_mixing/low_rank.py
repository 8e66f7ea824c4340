"""Clearing many starts at once: by the time a slow chain mixes, Pᵗ − Π is nearly of low rank.

Steps of a few random measures give a basis for its rows, and steps of that basis give each row's
coordinates. Further random functions measure what the basis leaves out of each row.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from refimpl.fast._kernels.algebra import is_reversible
from refimpl.fast._kernels.storage import Kernel, apply, evolve
from refimpl.fast._mixing.stepping import DENSE_COST, report_progress, step_cost
from refimpl.fast._mixing.worst_case import first_time_by_stepping
from refimpl.fast._numerics.accuracy import EPS
from refimpl.fast._numerics.arrays import Floats, Indices

RANKS = (64, 256)
# A row's remainder meets a random function in a normal variable. That all of these are under
# 1/SAFETY of their standard deviation has a chance of 1e-11.
TESTS = 8
SAFETY = 20
ROUNDS = 8
LEAST_MASS = 1e-8
ROWS_AT_ONCE = 2**20


def _is_flat(P: Kernel) -> bool:
    """Whether Chebyshev polynomials of P, which have norm 1 in ℓ²(π), keep every entry modest."""
    return bool(P._pi.min() > LEAST_MASS) and is_reversible(P)


def _degree(P: Kernel, steps: int) -> int:
    return min(steps, math.ceil(math.sqrt(-2 * steps * math.log(EPS)))) if _is_flat(P) else steps


def _advanced(P: Kernel, step: Callable[[Kernel, Any], Any], block: Floats, steps: int) -> Floats:
    degree = _degree(P, steps)
    if degree == steps:
        for _ in range(steps):
            block = step(P, block)
        return block
    # xᵗ is the mean of the Chebyshev polynomial whose degree is a simple walk's distance at time t.
    distances = np.arange(steps % 2, degree + 1, 2)
    chances = np.cumprod(np.r_[1, (steps - distances[:-1]) / (steps + distances[1:])])
    chances[distances > 0] *= 2
    weights = dict(zip(distances.tolist(), chances / chances.sum(), strict=True))
    total, before = np.zeros_like(block), step(P, block)
    for k in range(degree + 1):
        if k in weights:
            total += weights[k] * block
        following = step(P, block)
        following *= 2
        following -= before
        before, block = block, following
    return total


def sketch_cost(P: Kernel, rank: int, time: int, starts: Indices) -> float:
    steps = _degree(P, time) * step_cost(P, np.arange(2 * rank + TESTS))
    return steps + len(starts) * P.n * (3 + rank * DENSE_COST)


def sketched(
    P: Kernel, rank: int, level: float, time: int, starts: Indices, most: int
) -> tuple[int, Indices]:
    """A later lower bound on the mixing time, and the starts that may not have mixed by then."""
    rng = np.random.default_rng(0)
    growth = 1 / math.sqrt(P._pi.min()) if _is_flat(P) else 1
    measures = rng.standard_normal((P.n, rank))
    measures -= np.outer(P._pi, measures.sum(axis=0))
    basis = np.linalg.qr(_advanced(P, evolve, measures, time))[0]
    report_progress(0.05)
    tests = rng.standard_normal((P.n, TESTS))
    functions = np.hstack([basis, tests - basis @ (basis.T @ tests)])
    functions = _advanced(P, apply, functions - P._pi @ functions, time)
    report_progress(0.05)
    for _ in range(ROUNDS):
        parts = np.array_split(functions[starts, :rank], 1 + len(starts) * P.n // ROWS_AT_ONCE)
        distances = np.concatenate([abs(part @ basis.T).sum(axis=1) for part in parts]) / 2
        left_out = SAFETY * abs(functions[starts, rank:]).max(axis=1)
        errors = math.sqrt(P.n) * (left_out + 4 * P._noise * (growth * time + rank))
        is_open = distances + errors > level
        worst = starts[[distances.argmax()]]
        starts = starts[is_open]
        if not (distances - errors > level).any():
            break
        later = first_time_by_stepping(P, level, worst, most, 0.0)
        if later is None:
            return most + 1, starts
        functions, time = _advanced(P, apply, functions, later - time), max(later, time)
    return time, starts
