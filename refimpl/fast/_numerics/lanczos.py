"""The two ends of the spectrum of a symmetric operator, by the three-term Lanczos recurrence.

ARPACK spends most of its time keeping a basis orthogonal, which eigenvalues do not need: a Ritz
value with a small residual is accurate even after orthogonality is lost (Paige's theorem).
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from refimpl.fast._numerics.accuracy import EPS, Estimate, start_vector
from refimpl.fast._numerics.arrays import Floats

# The chance that the start vector hides an eigenvalue which lies just at the level ruled out. It
# falls at least in proportion to the distance beyond the last Ritz value.
NEAR_MISS = 1e-6


class Krylov(NamedTuple):
    """The extreme Ritz values with their residuals, and the recurrence that gave them."""

    top: Estimate
    bottom: Estimate
    diagonal: list[float]
    beside: list[float]

    def rules_out(self, level: float, n: int) -> bool:
        """Whether no eigenvalue lies at `level` or beyond it, seen from the Ritz values.

        A small residual does not show this: it may belong to a many-fold eigenvalue that masks a
        lone one. But each Lanczos vector p(M)v has norm 1, so v has at most 1/|p(level)| along any
        eigenvector out there, where a random v has about 1/√n.
        """
        if self.bottom.value <= level <= self.top.value:
            return False
        before, value = 0.0, 1.0
        for centre, (behind, ahead) in zip(self.diagonal, pairwise(self.beside), strict=True):
            following = (level - centre) * value - behind * before
            if abs(following) * NEAR_MISS >= ahead * math.sqrt(n):
                return True
            before, value = value, following / ahead
        return False


def dot(u: Floats, v: Floats) -> float:
    # Not BLAS, whose idle threads spin and would starve those that apply the operator.
    whole = len(u) // 1024 * 1024
    runs = np.einsum("ij,ij->i", u[:whole].reshape(-1, 1024), v[:whole].reshape(-1, 1024))
    return float(runs.sum() + np.einsum("i,i", u[whole:], v[whole:]))


def lanczos(operator: Callable[[Floats], Floats], n: int, steps: int) -> Iterator[Krylov]:
    """What is known of the spectrum, every few steps."""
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
            top, bottom = _ritz(diagonal, beside, step - 1), _ritz(diagonal, beside, 0)
            yield Krylov(top, bottom, diagonal.copy(), beside.copy())
        if not beside[-1]:
            return
        w /= beside[-1]
        before, v = v, w


def _ritz(diagonal: list[float], beside: list[float], index: int) -> Estimate:
    values, vectors = eigh_tridiagonal(
        diagonal, beside[1:-1], select="i", select_range=(index, index), check_finite=False
    )
    return Estimate(float(values[0]), beside[-1] * abs(float(vectors[-1, 0])))
