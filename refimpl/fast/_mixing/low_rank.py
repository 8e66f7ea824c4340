"""Clearing many starts at once: by the time a slow chain mixes, Pᵗ − Π is nearly of low rank.

Steps of a few random measures give a basis for its rows, and steps of that basis give each row's
coordinates. Further random functions measure what the basis leaves out of each row.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from refimpl.fast._kernels.storage import Kernel, apply, evolve
from refimpl.fast._mixing.stepping import DENSE_COST, report_progress, step_cost
from refimpl.fast._mixing.worst_case import first_time_by_stepping
from refimpl.fast._numerics.arrays import Floats, Indices

RANKS = (32, 128, 512)
# A row's remainder meets a random function in a normal variable. That all of these are under
# 1/SAFETY of their standard deviation has a chance of 1e-11.
TESTS = 8
SAFETY = 20
ROUNDS = 8
ROWS_AT_ONCE = 2**20


def sketch_cost(P: Kernel, rank: int, time: int, starts: Indices) -> float:
    steps = time * step_cost(P, np.arange(2 * rank + TESTS))
    return steps + len(starts) * P.n * (3 + rank * DENSE_COST)


def sketched(
    P: Kernel, rank: int, level: float, time: int, starts: Indices, most: int
) -> tuple[int, Indices]:
    """A later lower bound on the mixing time, and the starts that may not have mixed by then."""
    rng = np.random.default_rng(0)

    def advanced(step: Callable[[Kernel, Any], Any], block: Floats, steps: int) -> Floats:
        for _ in range(steps):
            block = step(P, block)
        return block

    measures = rng.standard_normal((P.n, rank))
    measures -= np.outer(P._pi, measures.sum(axis=0))
    basis = np.linalg.qr(advanced(evolve, measures, time))[0]
    report_progress(0.05)
    tests = rng.standard_normal((P.n, TESTS))
    functions = np.hstack([basis, tests - basis @ (basis.T @ tests)])
    functions = advanced(apply, functions - P._pi @ functions, time)
    report_progress(0.05)
    for _ in range(ROUNDS):
        parts = np.array_split(functions[starts, :rank], 1 + len(starts) * P.n // ROWS_AT_ONCE)
        distances = np.concatenate([abs(part @ basis.T).sum(axis=1) for part in parts]) / 2
        left_out = SAFETY * abs(functions[starts, rank:]).max(axis=1)
        errors = math.sqrt(P.n) * (left_out + 4 * P._noise * (time + rank))
        is_open = distances + errors > level
        worst = starts[[distances.argmax()]]
        starts = starts[is_open]
        if not (distances - errors > level).any():
            break
        later = first_time_by_stepping(P, level, worst, most, 0.0)
        if later is None:
            return most + 1, starts
        functions, time = advanced(apply, functions, later - time), max(later, time)
    return time, starts
