"""Worst-case TV at distant times, from the dense powers P, P², P⁴, ...

While a power is far from Π it is kept stochastic, and is a sum of non-negative products: rates of
1e-32 survive beside a diagonal of 1. Once it is near, its deviation from Π is kept instead.
"""

from collections.abc import Iterator

import numpy as np

from refimpl.fast._kernels.storage import Kernel, dense
from refimpl.fast._numerics.accuracy import TINY, Estimate
from refimpl.fast._numerics.arrays import Floats, Indices, enforce_entries, sum_of_others


def _distance(deviation: Floats) -> float:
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
    while _distance(matrix - pi) > 0.25:
        yield matrix
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    matrix = matrix - pi
    while True:
        yield _centred(matrix, pi)
        matrix = matrix @ matrix


def _tv(matrix: Floats, pi: Floats, steps: int, starts: Indices) -> float:
    deviation = _start(pi, starts)
    for bit, square in zip(f"{steps:b}"[::-1], _squares(matrix, pi), strict=False):
        if bit == "1":
            deviation = _centred(deviation @ square, pi)
    return _distance(deviation)


def tv_by_squaring(P: Kernel, steps: int, starts: Indices) -> Estimate:
    """A small value is computed again from disturbed entries, and the change is its error."""
    matrix = dense(P)
    value = _tv(matrix, P._pi, steps, starts)
    floor = 8 * P._noise * steps.bit_length()
    if value > 1e-3:
        return Estimate(value, floor)
    rng = np.random.default_rng(0)

    def disturbed(values: Floats) -> Floats:
        values = values * (1 + 4 * P._noise * rng.uniform(-1, 1, values.shape))
        return np.asarray(values / values.sum(axis=-1, keepdims=True))

    others = [_tv(disturbed(matrix), disturbed(P._pi), steps, starts) for _ in range(2)]
    spread = max(abs(other - value) for other in others)
    return Estimate(value, 2 * spread + floor * value + TINY)


def first_time_by_squaring(P: Kernel, level: float) -> int | None:
    """The least t with TV ≤ `level`, which TV at 0 is not: double t, then bisect."""
    deviation, time = _start(P._pi, np.arange(P.n)), 0
    squares: list[Floats] = []
    for square in _squares(dense(P), P._pi):
        # The deviation is at time 2^j − 1 when it meets the square for 2^j.
        ahead = _centred(deviation @ square, P._pi)
        if _distance(ahead) <= level:
            break
        if len(squares) > 1100:  # slower than any rate that float64 holds
            return None
        enforce_entries((len(squares) + 1) * P.n**2 / 2)
        deviation, time = ahead, time + 2 ** len(squares)
        squares.append(square)
    while squares:
        ahead = _centred(deviation @ squares.pop(), P._pi)
        if _distance(ahead) > level:
            deviation, time = ahead, time + 2 ** len(squares)
    return time + 1
