"""How far perturbing P moves its second eigenvalue, found by trying it in ball arithmetic.

Condition numbers will not do: they are infinite at a defective eigenvalue, which moves by a root
of the perturbation, and useless near one.
"""

import hashlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from refimpl.exact._toolkit import working_precision
from refimpl.oracle._case import Rows, fractions

# What the eigenvalues are ranked by.
Part: TypeAlias = Literal["modulus", "real"]

_PATTERNS = 3
# A few directions can all miss the worst one.
_SAFETY = 4
_BITS = 160


def shift(P: Rows, size: Fraction, part: Part) -> Fraction:
    """For an absolute error of `size` in every entry, zeros too, as an eigensolver commits."""
    matrix = _as_flint(P)
    return _shift(matrix, (matrix + noise for noise in _noises(len(P), size)), _BITS, part)


def relative_shift(P: Rows, size: Fraction, scale: Fraction, part: Part) -> Fraction:
    """For a relative error in every entry, with rows still summing to 1. Shifts far smaller than
    `scale` are resolved."""
    matrix = _as_flint(P)
    weights = (matrix * (1 + noise) for noise in _noises(len(P), size))
    bits = _BITS + (int(1 / scale).bit_length() if scale else 0)
    rows = (w / w.sum(axis=1)[:, None] for w in weights)
    return max(_shift(matrix, rows, bits, part), size * scale)


def _as_flint(P: Rows) -> NDArray[Any]:
    return np.array([[fmpq(*p.as_integer_ratio()) for p in row] for row in P], dtype=object)


def _noises(n: int, size: Fraction) -> list[NDArray[Any]]:
    """Each pattern comes with both signs, since one may split a double root along the circle."""
    unit = fmpq(*size.as_integer_ratio()) / 255
    digest = hashlib.shake_128(b"probes").digest(_PATTERNS * n * n)
    patterns = np.array([(2 * byte - 255) * unit for byte in digest]).reshape(_PATTERNS, n, n)
    return [*patterns, *-patterns]


def _shift(
    matrix: NDArray[Any], perturbed: Iterable[NDArray[Any]], bits: int, part: Part
) -> Fraction:
    with working_precision(bits):
        second = _second(matrix, part)
        return _SAFETY * max(abs(_second(other, part) - second) for other in perturbed)


def _second(matrix: NDArray[Any], part: Part) -> Fraction:
    roots = fmpq_mat(matrix.tolist()).charpoly().complex_roots()
    parts = (abs(z) if part == "modulus" else z.real for z, count in roots for _ in range(count))
    return Fraction(fractions(sorted(ball.mid().fmpq() for ball in parts)[-2]))
