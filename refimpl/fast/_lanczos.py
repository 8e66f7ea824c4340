"""The two ends of the spectrum of a symmetric operator, by the three-term Lanczos recurrence.

ARPACK spends most of its time keeping a basis orthogonal, which eigenvalues do not need: a Ritz
value with a small residual is accurate even after orthogonality is lost (Paige's theorem).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from refimpl.fast._accuracy import EPS, Estimate
from refimpl.fast._arrays import Floats


class Ends(NamedTuple):
    top: Estimate
    bottom: Estimate


def start_vector(n: int) -> Floats:
    return np.random.default_rng(0).standard_normal(n)


def dot(u: Floats, v: Floats) -> float:
    # Not BLAS, whose idle threads spin and would starve those that apply the operator.
    whole = len(u) // 1024 * 1024
    runs = np.einsum("ij,ij->i", u[:whole].reshape(-1, 1024), v[:whole].reshape(-1, 1024))
    return float(runs.sum() + np.einsum("i,i", u[whole:], v[whole:]))


def lanczos(operator: Callable[[Floats], Floats], n: int, steps: int) -> Iterator[Ends]:
    """The extreme Ritz values with their residuals, every few steps."""
    before, v = np.zeros(n), start_vector(n)
    v /= math.sqrt(dot(v, v))
    diagonal: list[float] = []
    beside = [0.0]
    next_report = 4
    for step in range(1, steps + 1):
        w = operator(v)
        before *= beside[-1]
        w -= before
        diagonal.append(dot(w, v))
        w -= np.multiply(v, diagonal[-1], out=before)
        beside.append(math.sqrt(dot(w, w)))
        # A short step means that the space is nearly exhausted, and the residuals at their least.
        if step >= next_report or beside[-1] < 1e-3 * (beside[-2] + abs(diagonal[-1])) + EPS:
            next_report = step + 4 + step // 32
            yield Ends(_ritz(diagonal, beside, step - 1), _ritz(diagonal, beside, 0))
        if not beside[-1]:
            return
        w /= beside[-1]
        before, v = v, w


def _ritz(diagonal: list[float], beside: list[float], index: int) -> Estimate:
    values, vectors = eigh_tridiagonal(
        diagonal, beside[1:-1], select="i", select_range=(index, index), check_finite=False
    )
    return Estimate(float(values[0]), beside[-1] * abs(float(vectors[-1, 0])))
