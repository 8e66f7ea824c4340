"""Worst-case TV at distant times, from the dense powers P, P², P⁴, ...

While a power is far from Π it is kept stochastic, and is a sum of non-negative products: rates of
1e-32 survive beside a diagonal of 1. Once it is near, its deviation from Π is kept instead.
"""

from collections.abc import Callable, Iterator

import numpy as np

from refimpl.fast._kernels.storage import Kernel, dense, underflow_error
from refimpl.fast._mixing.stepping import DENSE_COST, STEP_OVERHEAD, report_progress
from refimpl.fast._numerics.accuracy import Estimate
from refimpl.fast._numerics.arrays import (
    STORED_ENTRIES,
    Floats,
    Indices,
    sum_of_others,
)

SQUARING_STATES = 2**12
# Slower than any rate that float64 holds.
MOST_SQUARES = 1100


def farthest(deviation: Floats) -> float:
    return float(abs(deviation).sum(axis=1).max() / 2)


def _centred(deviation: Floats, pi: Floats) -> Floats:
    deviation -= deviation.sum(axis=1, keepdims=True) * pi
    return deviation


def _start(pi: Floats, starts: Indices) -> Floats:
    deviation = np.tile(-pi, (len(starts), 1))
    deviation[np.arange(len(starts)), starts] = sum_of_others(pi)[starts]
    return deviation


def _squares(matrix: Floats, pi: Floats) -> Iterator[Floats]:
    """Matrices that act on deviations as P, P², P⁴, ... do."""
    while farthest(matrix - pi) > 0.25:
        yield matrix
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    matrix = matrix - pi
    while True:
        yield _centred(matrix, pi)
        matrix = matrix @ matrix


def _deviations(matrix: Floats, pi: Floats, steps: int, starts: Indices) -> Floats:
    deviation = _start(pi, starts)
    for bit, square in zip(f"{steps:b}"[::-1], _squares(matrix, pi), strict=False):
        if bit == "1":
            deviation = _centred(deviation @ square, pi)
    return deviation


def tv_by_squaring(
    P: Kernel, steps: int, starts: Indices, measure: Callable[[Floats], float]
) -> Estimate:
    """A small value is computed again from disturbed entries, and the change is its error."""
    matrix = dense(P)
    value = measure(_deviations(matrix, P._pi, steps, starts))
    floor = 8 * P._noise * steps.bit_length()
    if value > 1e-3:
        return Estimate(value, floor)
    rng = np.random.default_rng(0)

    def disturbed(values: Floats) -> Floats:
        values = values * (1 + 4 * P._noise * rng.uniform(-1, 1, values.shape))
        return np.asarray(values / values.sum(axis=-1, keepdims=True))

    others = [
        measure(_deviations(disturbed(matrix), disturbed(P._pi), steps, starts)) for _ in range(2)
    ]
    spread = max(abs(other - value) for other in others)
    return Estimate(value, 2 * spread + floor * value + underflow_error(P))


def squaring_cost(P: Kernel, steps: int) -> float:
    if P.n > SQUARING_STATES:
        return np.inf
    return 2 * steps.bit_length() * (STEP_OVERHEAD + DENSE_COST * P.n**3)


def most_squared_steps(P: Kernel) -> int:
    """The latest time that `first_time_by_squaring` has the memory for."""
    return int(2 ** min(2 * STORED_ENTRIES // P.n**2, MOST_SQUARES))


def first_time_by_squaring(P: Kernel, level: float, share: float = 0.0) -> int | None:
    """The least t with TV ≤ `level`, which TV at 0 is not: double t, then bisect."""
    deviation, time = _start(P._pi, np.arange(P.n)), 0
    squares: list[Floats] = []
    for square in _squares(dense(P), P._pi):
        # The deviation is at time 2^j − 1 when it meets the square for 2^j.
        ahead = _centred(deviation @ square, P._pi)
        if farthest(ahead) <= level:
            break
        if 2 ** len(squares) >= most_squared_steps(P):
            return None
        report_progress(share / 8)
        share -= share / 8
        deviation, time = ahead, time + 2 ** len(squares)
        squares.append(square)
    while squares:
        ahead = _centred(deviation @ squares.pop(), P._pi)
        if farthest(ahead) > level:
            deviation, time = ahead, time + 2 ** len(squares)
    report_progress(share)
    return time + 1
