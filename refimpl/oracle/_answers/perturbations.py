"""How far perturbing P moves its SLEM, found by trying fixed perturbations in ball arithmetic.

Condition numbers will not do: they are infinite at a defective eigenvalue, which moves by a root
of the perturbation, and useless near one.
"""

import hashlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from refimpl.exact._toolkit import working_precision
from refimpl.oracle._case import Rows, fractions

_PATTERNS = 3
# A few directions can all miss the worst one.
_SAFETY = 4
_BITS = 160


def slem_shift(P: Rows, size: Fraction) -> Fraction:
    """For an absolute error of `size` in every entry, zeros too, as an eigensolver commits."""
    matrix = _as_flint(P)
    return _shift(matrix, (matrix + noise for noise in _noises(len(P), size)), _BITS)


def relative_slem_shift(P: Rows, size: Fraction, scale: Fraction) -> Fraction:
    """For a relative error in every entry, with rows still summing to 1. Shifts far smaller than
    `scale` are resolved."""
    matrix = _as_flint(P)
    weights = (matrix * (1 + noise) for noise in _noises(len(P), size))
    bits = _BITS + (int(1 / scale).bit_length() if scale else 0)
    shift = _shift(matrix, (w / w.sum(axis=1)[:, None] for w in weights), bits)
    return max(shift, size * scale)


def _as_flint(P: Rows) -> NDArray[Any]:
    return np.array([[fmpq(*p.as_integer_ratio()) for p in row] for row in P], dtype=object)


def _noises(n: int, size: Fraction) -> list[NDArray[Any]]:
    """Each pattern comes with both signs, since one may split a double root along the circle."""
    unit = fmpq(*size.as_integer_ratio()) / 255
    digest = hashlib.shake_128(b"probes").digest(_PATTERNS * n * n)
    patterns = np.array([(2 * byte - 255) * unit for byte in digest]).reshape(_PATTERNS, n, n)
    return [*patterns, *-patterns]


def _shift(matrix: NDArray[Any], perturbed: Iterable[NDArray[Any]], bits: int) -> Fraction:
    with working_precision(bits):
        slem = _second_modulus(matrix)
        return _SAFETY * max(abs(_second_modulus(other) - slem) for other in perturbed)


def _second_modulus(matrix: NDArray[Any]) -> Fraction:
    roots = fmpq_mat(matrix.tolist()).charpoly().complex_roots()
    moduli = [abs(root).mid().fmpq() for root, count in roots for _ in range(count)]
    return Fraction(fractions(sorted(moduli)[-2]))
